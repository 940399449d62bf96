"""Valkey, on a Unix socket that only its owner can reach."""

from epiphase.cli.embedded.children import Child
from epiphase.cli.embedded.folder import Tenancy
from epiphase.cli.embedded.programs import find_program


def start_valkey(tenancy: Tenancy) -> str:
    """Start the broker and return its URL. It keeps nothing on disk, since all that it holds can be sent again."""
    home = tenancy.folder.path / "valkey"
    socket = home / "socket"

    def prepare() -> None:
        home.mkdir(mode=0o700, exist_ok=True)
        socket.unlink(missing_ok=True)

    settings = ["--port", "0", "--unixsocket", socket.name, "--save", "", "--loglevel", "warning"]
    server = Child(
        "broker",
        [valkey_binary(), *settings],
        {"cwd": home},
        log=tenancy.folder.path / "valkey.log",
        before_start=prepare,
        socket=socket,
    )
    tenancy.start(server)
    server.wait_until(socket.exists)
    url = f"redis+socket://{tenancy.short_path(socket)}"
    tenancy.note(broker_url=url)
    return url


def valkey_binary() -> str:
    return str(find_program("valkey-server", "redis-server"))
