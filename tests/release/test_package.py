"""The project as a whole: how it installs, and which way its imports run."""

import ast
import os
import shutil
import subprocess
import sys
import zipfile
from functools import cache
from graphlib import TopologicalSorter

from writing import EXAMPLE, ROOT

# A folder may import those on lower rungs of its ladder, and none on its own rung.
LADDERS = {
    "": ["imaging", "tables models", "controller", "evaluation", "client", "service", "training", "cli"],
    "controller": ["rules", "line", "decision pilot town", "page", "forms grid"],
    "training": ["corpora", "synthesis", "networks", "export calibration", "recipe papers"],
    "imaging": ["files"],
    "client": ["batch"],
}
PACKAGES = " ".join(LADDERS[""]).split()
SOURCES = [path.relative_to(ROOT) for package in PACKAGES for path in sorted((ROOT / package).rglob("*.py"))]


@cache
def imports(source):
    """The files of ours that it imports when it runs, and the other packages."""
    ours, others = set(), set()
    tree = ast.parse((ROOT / source).read_text())
    tree.body = [node for node in tree.body if not ast.unparse(node).startswith("if TYPE_CHECKING")]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            others |= {alias.name.partition(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            others.add(node.module.partition(".")[0])
        elif isinstance(node, ast.ImportFrom):
            base = source.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for alias in node.names:
                places = base / f"{alias.name}.py", base.with_suffix(".py"), base / "__init__.py"
                ours.add(next(place for place in places if place in SOURCES))
    return ours, others


def rung(parent, folder):
    return next(i for i, names in enumerate(LADDERS[parent]) if folder in names.split())


def test_imports_run_one_way_between_folders():
    crossings = 0
    for source in SOURCES:
        for target in imports(source)[0]:
            for depth, (own, other) in enumerate(zip(source.parent.parts, target.parent.parts, strict=False)):
                if own != other:
                    parent = "/".join(source.parts[:depth])
                    assert rung(parent, other) < rung(parent, own), f"{source} imports {target}"
                    crossings += 1
                    break
    assert crossings > 100


def test_imports_run_one_way_inside_them():
    assert set(TopologicalSorter({source: imports(source)[0] for source in SOURCES}).static_order()) == set(SOURCES)


def test_tasks_papers_and_tuning_stand_apart():
    apart = {s for s in SOURCES if s.stem.endswith("_task") or s.stem[-4:].isdigit()}
    assert len(apart) > 6
    for source in SOURCES:
        if source.parts[0] == "training":
            targets = imports(source)[0]
            assert not {target.stem for target in targets} & {"train", "tune"}, source
            assert source not in apart or not targets & apart, source


def test_only_training_imports_torch():
    assert {source.parts[0] for source in SOURCES if "torch" in imports(source)[1]} == {"training"}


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
