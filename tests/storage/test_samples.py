"""What a release has stored must open in every later one. Never regenerate a released sample."""

import os
import shutil

import pytest

from hpc_schelling import open_results, run_job
from hpc_schelling.analysis import analyze
from hpc_schelling.kernel.state import STREAM_VERSION
from tests.support import SAMPLES, assert_same_results, cli

JOB = SAMPLES / "job.toml"
every_format = pytest.mark.parametrize("sample", sorted(SAMPLES.glob("format-*")), ids=str)


@every_format
def test_stored_results_open(sample):
    with open_results(sample) as tree:
        assert tree["00100_L9"]["steps"].values.tolist() == [20 * 81] * 3
    assert len(analyze(sample).averages) == 6


@every_format
def test_stored_checkpoints_give_the_stored_results_and_can_grow(sample, tmp_path):
    shutil.copytree(sample / "checkpoints", tmp_path / "checkpoints")
    assert "warning" not in cli("collect", tmp_path).stderr
    assert_same_results(tmp_path, sample)
    (tmp_path / "job.toml").write_text(JOB.read_text().replace("sweeps = 20", "sweeps = 40"))
    assert run_job(tmp_path / "job.toml", tmp_path)
    with open_results(tmp_path) as grown, open_results(sample) as stored:
        assert (grown["00100_L9"]["steps"] == 40 * 81).all()
        assert (grown["00100_L9"]["rho_u"][:, :20] == stored["00100_L9"]["rho_u"][:, :20]).all()


@pytest.mark.parametrize("ranks", [None, 2, 5])
def test_trajectories_are_those_of_this_stream_version(tmp_path, ranks):
    # Both test stacks compare with one file, so they agree with each other bit for bit.
    assert STREAM_VERSION == 1, "store a sample of the new stream, and compare with that"
    cli("run", JOB, "-o", tmp_path, ranks=ranks)
    assert_same_results(tmp_path, SAMPLES / "format-1")


def test_a_processor_without_vector_extensions_gives_the_same_bits(tmp_path):
    cli("run", JOB, "-o", tmp_path, env=os.environ | {"NUMBA_CPU_NAME": "generic"})
    assert_same_results(tmp_path, SAMPLES / "format-1")
