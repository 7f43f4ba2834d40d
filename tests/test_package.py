"""The project as a whole: how it installs, and which way its imports run."""

import ast
import os
import shutil
import subprocess
import sys
import zipfile

from writing import EXAMPLE, ROOT

LAYERS = {"imaging": 0, "models": 1, "controller": 2, "service": 3, "client": 3, "training": 3, "cli": 4}


def test_imports_run_one_way_and_only_training_imports_torch():
    for package, layer in LAYERS.items():
        for path in (ROOT / package).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text())):
                if isinstance(node, ast.ImportFrom) and node.level == len(path.relative_to(ROOT).parts):
                    assert LAYERS[node.module.split(".")[0]] < layer, path
                if isinstance(node, ast.Import) and package != "training":
                    assert "torch" not in [alias.name for alias in node.names], path


def test_the_wheel_reads_the_example_outside_the_checkout_without_torch(tmp_path):
    source = tmp_path / "source"
    for name in LAYERS:
        shutil.copytree(ROOT / name, source / name)
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    subprocess.run([sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", tmp_path, source], check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        assert {name.split("/")[0] for name in wheel.namelist() if "dist-info" not in name} == {"zipscan"}
        assert {"zipscan/models/paper-1993/crd.onnx", "zipscan/service/static/examples/zip.png"} <= set(
            wheel.namelist()
        )
    program = f"""
import sys, zipscan.controller as controller, zipscan.service.app, zipscan.cli.app, zipscan.training.evaluation
print(controller.Reader().read({str(EXAMPLE)!r}).text, "torch" in sys.modules, controller.__file__)
"""
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    printed = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, cwd=tmp_path, env=environment
    )
    assert printed.stdout.startswith(f"08540 False {tmp_path / 'site'}"), printed.stderr
