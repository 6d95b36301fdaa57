"""These run on every rank, under `mpirun -n 3 pytest --only-mpi`."""

from pathlib import Path

import h5py
import pytest

from hpc_schelling import InputError, RunError, run_job
from hpc_schelling.run.computing import gather, loads, worker
from hpc_schelling.run.computing.world import connect
from tests.support import SAMPLES, assert_same_results

pytestmark = pytest.mark.mpi(min_size=3)


@pytest.fixture
def world():
    return connect()


@pytest.fixture
def folder(mpi_tmp_path):
    return Path(mpi_tmp_path)


def test_values_reach_their_ranks(world):
    got = world.exchange({rank: (world.rank, rank) for rank in range(world.rank)})
    assert got == {rank: (rank, world.rank) for rank in range(world.rank + 1, world.size)}
    assert world.broadcast(world.gather(world.rank)) == list(range(world.size))
    assert world.scatter(range(10, 10 + world.size)) == 10 + world.rank


def test_a_failure_on_one_rank_is_raised_on_all(world):
    with pytest.raises(InputError, match="only on 2"), world.together():
        if world.rank == 2:
            raise InputError("only on 2")


@pytest.mark.parametrize("schedule", ["round-robin", "dynamic"])
def test_results_written_in_many_rounds_are_the_same(folder, monkeypatch, schedule):
    monkeypatch.setattr(loads, "LOAD_BYTES", 4000)
    assert run_job(SAMPLES / "job.toml", folder, schedule=schedule)
    assert_same_results(folder, SAMPLES / "format-1")


def test_an_exception_while_computing_ends_every_rank_and_keeps_the_work(
    world, folder, monkeypatch
):
    if world.rank == 1:
        monkeypatch.setattr(worker, "begin", lambda *_: 1 / 0)
    endless = {"rules": "00100", "sizes": 64, "realizations": 3, "sweeps": 10**9}
    with pytest.raises(RunError, match=r"(?s)rank 1 failed.*ZeroDivisionError"):
        run_job({"seed": 1, "ensemble": endless}, folder)
    assert not (folder / "results.h5").exists()


def test_every_rank_writes_where_hdf5_is_parallel(world, folder, monkeypatch, request):
    written, write = [], gather.write_rows
    monkeypatch.setattr(gather, "write_rows", lambda *args: written.append(write(*args)))
    run_job(SAMPLES / "job.toml", folder)
    assert h5py.get_config().mpi or not request.config.getoption("--cluster")
    assert bool(written) == (world.is_root or h5py.get_config().mpi)
