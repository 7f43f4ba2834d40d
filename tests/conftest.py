import os

import pytest
from hypothesis import settings

from zipscan.controller import Reader

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def own_environment(tmp_path_factory):
    """No setting of the user's reaches a test, and no test writes to the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("ZIPSCAN_")]:
            patch.delenv(name)
        patch.setenv("ZIPSCAN_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("NO_PROXY", "127.0.0.1,localhost")
        yield


@pytest.fixture(scope="session")
def reader():
    return Reader()


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working folder, with a folder `scans` in it."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "scans").mkdir()
    return tmp_path
