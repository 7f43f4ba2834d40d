import tomllib

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from writing import ROOT


def test_the_image_s_pinned_versions_meet_every_dependency():
    pins = [Requirement(line) for line in (ROOT / "requirements.txt").read_text().splitlines()]
    for needed in map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]):
        versions = [
            spec.version for pin in pins if pin.name == canonicalize_name(needed.name) for spec in pin.specifier
        ]
        assert versions and all(version in needed.specifier for version in versions), needed
