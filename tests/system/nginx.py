"""A real nginx on loopback, with the configuration that the manual gives."""

import os
import shutil
import signal
import socket
from contextlib import contextmanager
from pathlib import Path

from epiphase.cli.embedded.conda import installed
from tests.system.processes import Command, free_port
from tests.system.waiting import wait_until

LOCATION = (Path(__file__).parents[2] / "deploy/nginx.conf").read_text()
_TEMPORARY = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")


@contextmanager
def nginx(folder, upstream, locations=LOCATION):
    """Its URL. `upstream` takes the place of the address in `locations`."""
    program, port = shutil.which("nginx") or installed(["nginx 1.*"]) / "nginx", free_port()
    (folder / "nginx.conf").write_text(f"""
        {"user root root;" if os.geteuid() == 0 else ""}
        daemon off; pid nginx.pid; error_log stderr; events {{}}
        http {{
            access_log off; {" ".join(f"{kind}_temp_path {kind};" for kind in _TEMPORARY)}
            server {{ listen 127.0.0.1:{port}; {locations.replace("http://127.0.0.1:8000", upstream)} }}
        }}
    """)

    def listens():
        assert proxy.process.poll() is None, proxy.output()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with Command("-p", folder, "-c", folder / "nginx.conf", "-e", "stderr", program=[program]) as proxy:
        wait_until(listens)
        yield f"http://127.0.0.1:{port}"
        proxy.stop(signal.SIGTERM)
