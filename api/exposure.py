"""Where a server may listen."""

import ipaddress

from epiphase.store.errors import SetupError


def is_loopback(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def check_exposure(host: str, *, locked: bool) -> None:
    """`locked` says whether requests need a key."""
    if not locked and not is_loopback(host):
        raise SetupError(
            f"With no keys, anyone who reaches {host or 'this machine'} could use the server, so it listens only on "
            "loopback. Run `epiphase keys create NAME --admin` first, with the same --data-dir if you give one."
        )
