"""Real cache servers on loopback, each with a directory of its own."""

import contextlib
import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

S3_KEYS = {"AWS_ACCESS_KEY_ID": "bench", "AWS_SECRET_ACCESS_KEY": "bench", "AWS_EC2_METADATA_DISABLED": "true"}

Server = Callable[[Path, int], list[str]]


def buildbox(home: Path, port: int) -> list[str]:
    """A cache and an engine, whose commands see this machine's `/usr`."""
    mounts = {"/usr": "/usr", "/usr/bin": "/bin", "/usr/lib": "/lib", "/usr/lib64": "/lib64"}
    runner = Path(shutil.which("buildbox-casd") or "").resolve().with_name("buildbox-run")
    return [
        *f"buildbox-casd --bind=127.0.0.1:{port} --jobs=16 --buildbox-run={runner}".split(),
        *(f"--runner-arg=--ro-bind-mount={ours}:{theirs}" for ours, theirs in mounts.items() if Path(ours).exists()),
        str(home),
    ]


def nginx(home: Path, port: int) -> list[str]:
    temporary = "".join(f"{name}_temp_path {name};" for name in ("client_body", "fastcgi", "proxy", "scgi", "uwsgi"))
    server = f"listen 127.0.0.1:{port}; root data; dav_methods PUT; create_full_put_path on;"
    http = f"{temporary} access_log off; client_max_body_size 0; server {{ {server} }}"
    (home / "nginx.conf").write_text(f"daemon off; master_process off; pid pid; events {{}} http {{ {http} }}")
    return f"nginx -e stderr -c nginx.conf -p {home}".split()


def rclone(home: Path, port: int) -> list[str]:
    """S3, with the bucket `builds`."""
    (home / "builds").mkdir()
    return f"rclone --config /dev/null serve s3 --addr 127.0.0.1:{port} --auth-key bench,bench {home}".split()


@contextlib.contextmanager
def running(server: Server, home: Path) -> Iterator[int]:
    """Yields its port."""
    home.mkdir()
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    env, quiet = os.environ | {"BUILDBOX_STAGER": "copy-or-link"}, subprocess.DEVNULL
    with subprocess.Popen(server(home, port), env=env, stdout=quiet, stderr=quiet) as process:
        try:
            await_port(port)
            yield port
        finally:
            process.terminate()


def await_port(port: int) -> None:
    for _ in range(100):
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.1)
    sys.exit("the cache server did not start")
