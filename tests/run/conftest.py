import pytest

from hpc_schelling import run_job
from tests.support import QUICK, SLOW, write_job


def straight_run(factory, section):
    folder = factory.mktemp("straight")
    job = write_job(folder / "job.toml", section)
    assert run_job(job, folder)
    return job, folder


@pytest.fixture(scope="session")
def quick(tmp_path_factory):
    """A job file, and the folder of an undisturbed run of it."""
    return straight_run(tmp_path_factory, QUICK)


@pytest.fixture(scope="session")
def slow(tmp_path_factory):
    return straight_run(tmp_path_factory, SLOW)
