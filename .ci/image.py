"""Takes the Dockerfile's own steps with no Docker engine, and then uses the server that they build.

The first argument is a conda environment with the image's Python, bubblewrap, nginx and docker-compose. The image's
paths are moved into a temporary folder, and bubblewrap gives the read-only root.
"""

import getpass
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

ROOT, TOOLS = Path(__file__).resolve().parents[1], Path(sys.argv[1]).resolve() / "bin"
PATIENCE = 90  # seconds
LOOPBACK = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def instructions(work: Path) -> list[tuple[str, str]]:
    text = re.sub(r"/(opt|src)\b", rf"{work}/\1", (ROOT / "Dockerfile").read_text().replace("\\\n", " "))
    return re.findall(r"^([A-Z]+) (.*)$", text, re.MULTILINE)


def copy_context(destination: Path) -> None:
    for name in re.findall(r"^!(.*)$", (ROOT / ".dockerignore").read_text(), re.MULTILINE):
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, destination / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, destination)


def build(work: Path) -> dict[str, str]:
    """Returns the last of each kind of instruction."""
    (source := work / "src").mkdir()
    environment, steps = os.environ | {"PATH": f"{TOOLS}:{os.environ['PATH']}"}, instructions(work)
    version = subprocess.check_output([TOOLS / "python3", "-V"], text=True)
    assert re.findall(r"python:(\d+\.\d+)", dict(steps)["ARG"])[0] in version, version
    for kind, rest in steps:
        if kind == "RUN":
            subprocess.run(rest, shell=True, check=True, cwd=source, env=environment, stdout=subprocess.DEVNULL)
        elif kind == "COPY" and rest == ". .":
            copy_context(source)
        elif kind == "COPY" and not rest.startswith("--from"):
            shutil.copy(ROOT / rest.split()[0], source)
    shutil.rmtree(source)  # the last stage has neither of these
    shutil.rmtree(work / "opt" / "builder")
    return dict(steps)


def confined(work: Path, user: str) -> list[str]:
    uid, gid = user.split(":")
    mounts = ["--ro-bind", "/", "/", "--dev", "/dev", "--perms", "1777", "--tmpfs", "/tmp", "--chdir", "/"]
    bubblewrap = [str(TOOLS / "bwrap"), *mounts, "--ro-bind", str(work), str(work), "--die-with-parent"]
    if os.geteuid():
        return [*bubblewrap, "--unshare-user", "--uid", uid, "--gid", gid]
    return [*bubblewrap, "setpriv", f"--reuid={uid}", f"--regid={gid}", "--clear-groups", "--no-new-privs"]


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


def serve(work: Path, image: dict[str, str]) -> None:
    port, front, forms = free_port(), free_port(), shutil.copytree(ROOT / "examples" / "form", work / "forms")
    environment = dict(pair.split("=") for pair in image["ENV"].split())
    environment |= {"ZIPSCAN_HOST": "127.0.0.1", "ZIPSCAN_PORT": str(port), "ZIPSCAN_FORM_DIR": str(forms)}
    prefix, check = confined(work, image["USER"]), json.loads(image["HEALTHCHECK"].partition("CMD")[2])

    def is_healthy() -> bool:
        return not subprocess.run([*prefix, *check], env=environment, stderr=subprocess.DEVNULL).returncode

    assert not is_healthy()
    proxy = start_proxy(work, front, port)
    command = [*prefix, *json.loads(image["ENTRYPOINT"]), *json.loads(image["CMD"])]
    server = subprocess.Popen(command, env=environment, start_new_session=True)
    try:
        wait_until(is_healthy)
        assert proxy.poll() is None, proxy.communicate()[1]
        use(front)
        os.kill(int(subprocess.check_output(["pgrep", "-P", str(server.pid)])), signal.SIGTERM)
        assert server.wait(PATIENCE) in (0, 128 + signal.SIGTERM)
        with suppress(urllib.error.HTTPError):
            post(front, "/read?state=NJ", "zip.png")
            raise AssertionError("the server has not stopped")
    finally:
        with suppress(ProcessLookupError):
            os.killpg(server.pid, signal.SIGKILL)  # bubblewrap's end alone leaves a child that has changed its user
        proxy.terminate()
    assert b"state=NJ" not in proxy.communicate()[1], "nginx has logged a query"


if __name__ == "__main__":
    compose = next(TOOLS.parent.rglob("docker-compose"))
    for file in ("docker-compose.yml", "deploy/replicas.yml"):
        subprocess.run([compose, "--file", ROOT / file, "config", "--quiet"], check=True)
    with tempfile.TemporaryDirectory(dir="/var/tmp") as folder:
        os.chmod(folder, 0o755)
        serve(Path(folder), build(Path(folder)))
    print("The image's steps work.")
