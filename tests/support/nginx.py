"""A real nginx on a free loopback port, in front of a server."""

import re
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

_MANUAL = Path(__file__).parents[2] / "docs/server.md"
_CONFIGURATION = """
daemon off; master_process off; pid {0}/pid; error_log stderr; events {{}}
http {{
    access_log off;
    client_body_temp_path {0}; proxy_temp_path {0}; fastcgi_temp_path {0};
    uwsgi_temp_path {0}; scgi_temp_path {0};
    server {{ listen 127.0.0.1:{1}; {2} }}
}}
"""

HOSTS = ("$host", "$http_host", "$proxy_host")  # the manual's, one that keeps the port, and nginx's default


@contextmanager
def nginx(server_port, host="$host"):
    """The manual's recipe, which passes on `host`. Gives the proxy's port."""
    program = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    assert program, "Install nginx"
    [recipe] = re.findall(r"```nginx\n(.*?)```", _MANUAL.read_text(), re.DOTALL)
    location = recipe.replace(":8182", f":{server_port}").replace("Host $host", f"Host {host}")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with TemporaryDirectory() as folder:
        Path(folder, "conf").write_text(_CONFIGURATION.format(folder, port, location))
        with subprocess.Popen([program, "-p", folder, "-e", "stderr", "-c", "conf"]) as process:
            try:
                while not Path(folder, "pid").exists():  # which it writes once it listens
                    assert process.poll() is None, "nginx did not start"
                    time.sleep(0.02)
                yield port
            finally:
                process.kill()
