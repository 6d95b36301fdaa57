import json
import os
import time

import pytest

from hpc_schelling import InputError, RunError
from hpc_schelling.storage import lock
from hpc_schelling.storage.folder import OutputFolder


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "HEARTBEAT_SECONDS", 0.02)
    (tmp_path / "checkpoints").mkdir()
    return OutputFolder(tmp_path)


def as_if_elsewhere(claim):
    claim.path.write_text(
        json.dumps(json.loads(claim.text) | {"machine": "node7", "host": "node7"})
    )


def test_a_beating_lock_of_another_node_is_respected(folder):
    with lock.holding(folder) as claim:
        as_if_elsewhere(claim)
        with pytest.raises(InputError, match=r"in use .* on node7"), lock.holding(folder):
            pass


@pytest.mark.parametrize("age", [0, 3600])
def test_a_silent_lock_of_another_node_is_taken_over(folder, monkeypatch, age):
    monkeypatch.setattr(lock, "SILENCE_SECONDS", 0.2)
    with lock.holding(folder) as dead:
        as_if_elsewhere(dead)
    os.utime(dead.path, (time.time() - age,) * 2)
    with lock.holding(folder) as claim:
        assert claim.is_held()
        with pytest.raises(RunError, match="taken over"):
            dead.require_held()
    assert list(folder.checkpoints.iterdir()) == []
