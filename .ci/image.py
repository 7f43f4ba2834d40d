"""Builds the Dockerfile with buildah, and then uses the server in the image through nginx. It must run as root.

No registry is needed: the base is made here, of Debian and the Python that the Dockerfile names. The first argument is
a conda environment with that Python, nginx and docker-compose.
"""

import getpass
import json
import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
import time
import tomllib
import urllib.error
import urllib.request
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

ROOT, TOOLS = Path(__file__).resolve().parents[1], Path(sys.argv[1]).resolve() / "bin"
PATIENCE = 90  # seconds
LOOPBACK = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def buildah(work: Path, *arguments: object) -> list[str]:
    return ["buildah", "--storage-driver=vfs", f"--root={work}/store", f"--runroot={work}/run", *map(str, arguments)]


def output(command: Sequence[object]) -> str:
    return subprocess.check_output(list(map(str, command)), text=True).strip()


def make_base(work: Path) -> str:
    """It holds the wheels that the build installs, since a step of the build may have no network."""
    version = re.findall(r"BASE=python:(\d+\.\d+)", (ROOT / "Dockerfile").read_text())[0]
    container = output(buildah(work, "from", "scratch"))
    root = Path(output(buildah(work, "mount", container)))
    mirror = output(["apt-get", "indextargets", "--format", "$(REPO_URI)", "Codename: bookworm"]).split()[0]
    output(["debootstrap", "--variant=minbase", "bookworm", root, mirror])
    python = "--prefix", root / "opt/python", "--relocate-prefix=/opt/python", "--always-copy", f"python={version}"
    output(["micromamba", "create", "--quiet", "--yes", "--channel=conda-forge", *python])
    (root / "usr/local/bin/python3").symlink_to("/opt/python/bin/python3")
    builders = tomllib.loads((ROOT / "pyproject.toml").read_text())["build-system"]["requires"]
    wanted = "--requirement", ROOT / "requirements.txt", *builders
    output([TOOLS / "python3", "-m", "pip", "download", "--quiet", "--dest", root / "wheels", *wanted])
    (root / "etc/pip.conf").write_text("[global]\nno-index = true\nfind-links = /wheels\n")
    return output(buildah(work, "commit", "--quiet", "--rm", container, "base"))


def build(work: Path) -> tuple[str, dict[str, Any]]:
    """Returns a container of the image, and the image's settings."""
    options = "--quiet", "--isolation=chroot", "--format=docker", f"--build-arg=BASE={make_base(work)}"
    output(buildah(work, "build", *options, "--tag=zipscan", ROOT))
    settings = json.loads(output(buildah(work, "inspect", "--type=image", "zipscan")))["Docker"]["config"]
    return output(buildah(work, "from", "--pull-never", "zipscan")), settings


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def wait_until(holds: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE
    while not holds():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.3)


def post(port: int, route: str, example: str) -> Any:
    with LOOPBACK.open(
        f"http://127.0.0.1:{port}{route}", (ROOT / "examples" / example).read_bytes(), PATIENCE
    ) as reply:
        return json.load(reply)


def use(port: int) -> None:
    reading = post(port, "/read", "envelope.png")
    assert (reading["text"], reading["accepted"]) == ("08540", True), reading
    assert post(port, "/read", "../tests/fixtures/zip.heic")["text"] == "08540"
    assert post(port, "/read/form?form=claim", "form/copies/photo.jpg")["fields"]["amount"]["value"] == "86.95"
    (table,) = post(port, "/read/table", "table.png")["tables"]
    assert [cell["text"] for cell in table["cells"][1][1:]] == ["240", "185", "310", "735"]


def start_proxy(work: Path, port: int, server: int) -> subprocess.Popen[bytes]:
    own = (ROOT / "deploy" / "nginx.conf").read_text().replace("zipscan:8000", f"127.0.0.1:{server}")
    own = own.replace("listen 8000", f"listen 127.0.0.1:{port}")
    folders = "".join(f"{kind}_temp_path {work};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    main = f"daemon off; user {getpass.getuser()}; pid {work}/nginx.pid; error_log stderr; events {{}}"
    (work / "nginx.conf").write_text(f"{main} http {{ access_log off; {folders} {own} }}")
    program = next(path for path in (TOOLS / "nginx", TOOLS.with_name("sbin") / "nginx") if path.exists())
    return subprocess.Popen([program, "-e", "stderr", "-c", work / "nginx.conf"], stderr=subprocess.PIPE)


def serve(work: Path, container: str, image: dict[str, Any]) -> None:
    port, front = free_port(), free_port()
    settings = "ZIPSCAN_HOST=127.0.0.1", f"ZIPSCAN_PORT={port}", "ZIPSCAN_FORM_DIR=/forms"
    options = "--isolation=chroot", f"--volume={ROOT}/examples/form:/forms:ro", *(f"--env={each}" for each in settings)
    inside = buildah(work, "run", *options, container, "--")
    assert output([*inside, "id", "-u"]) == "10001"
    assert not output([*inside, "find", "/opt/zipscan", "-writable", "-not", "-type", "l"])

    def is_healthy() -> bool:
        return not subprocess.run([*inside, *image["Healthcheck"]["Test"][1:]], stderr=subprocess.DEVNULL).returncode

    assert not is_healthy()
    proxy = start_proxy(work, front, port)
    command = [*inside, "sh", "-c", 'echo $$; exec "$@" >&2', "sh", *image["Entrypoint"], *image["Cmd"]]
    server = subprocess.Popen(command, stdout=subprocess.PIPE)
    assert server.stdout
    pid = int(server.stdout.readline())
    try:
        wait_until(is_healthy)
        assert proxy.poll() is None, proxy.communicate()[1]
        use(front)
        os.kill(pid, signal.SIGTERM)
        assert server.wait(PATIENCE) in (0, 128 + signal.SIGTERM)
        with suppress(urllib.error.HTTPError):
            post(front, "/read?state=NJ", "zip.png")
            raise AssertionError("the server has not stopped")
    finally:
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
        proxy.terminate()
    assert b"state=NJ" not in proxy.communicate()[1], "nginx has logged a query"


if __name__ == "__main__":
    compose = next(TOOLS.parent.rglob("docker-compose"))
    for file in ("docker-compose.yml", "deploy/replicas.yml"):
        subprocess.run([compose, "--file", ROOT / file, "config", "--quiet"], check=True)
    with tempfile.TemporaryDirectory(dir="/var/tmp") as folder:
        os.chmod(folder, 0o755)
        serve(Path(folder), *build(Path(folder)))
    print("The image builds and serves.")
