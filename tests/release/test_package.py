"""How the project installs."""

import os
import shutil
import subprocess
import sys
import zipfile

from writing import EXAMPLE, ROOT

PACKAGES = [
    "batch",
    "cli",
    "client",
    "controller",
    "evaluation",
    "imaging",
    "models",
    "service",
    "spreadsheets",
    "training",
]
SOURCES = [path.relative_to(ROOT) for package in PACKAGES for path in sorted((ROOT / package).rglob("*.py"))]


def test_the_wheel_reads_the_example_outside_the_checkout_without_torch(tmp_path):
    source = tmp_path / "source"
    for name in (*PACKAGES, "zipscan"):
        shutil.copytree(ROOT / name, source / name)
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    subprocess.run([sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", tmp_path, source], check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        assert {name.split("/")[0] for name in wheel.namelist() if "dist-info" not in name} == {"zipscan"}
        needed = ["models/paper-1993/crd.onnx", "service/static/examples/zip.png", *SOURCES]
        assert {f"zipscan/{name}" for name in needed} <= set(wheel.namelist())
    program = f"""
import sys, zipscan.controller as controller, zipscan.service.app, zipscan.cli.app, zipscan.evaluation.sheet
from zipscan import Client, Reader
print(Reader().read({str(EXAMPLE)!r}).text, "torch" in sys.modules, controller.__file__)
"""
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    printed = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, cwd=tmp_path, env=environment
    )
    assert printed.stdout.startswith(f"08540 False {tmp_path / 'site'}"), printed.stderr
