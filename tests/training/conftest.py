import pytest
import torch


@pytest.fixture(autouse=True)
def one_thread(monkeypatch):
    """Tests run side by side, and torch's threads wait for one another by spinning."""
    torch.set_num_threads(1)
    monkeypatch.setattr(torch, "set_num_threads", lambda count: None)
