import json
import math
import os
import subprocess
import sys

import h5py
import pytest

from tests.support import MPIRUN, SAMPLES, assert_same_results, cli

SAMPLE = SAMPLES / "format-2"
JOB = SAMPLE / "job.toml"
COUNTING_PEERS = """
import json, sys, psutil, hpc_schelling
hpc_schelling.run_job(*sys.argv[1:], schedule="dynamic")
connected = [each for each in psutil.Process().net_connections("tcp") if each.raddr]
from mpi4py import MPI
counts = MPI.COMM_WORLD.gather(len(connected))
if counts:
    print(json.dumps(counts))
"""


def test_a_parallel_writer_that_cannot_be_is_refused_before_any_work(tmp_path):
    cause = "no MPI is in use" if h5py.get_config().mpi else "built without MPI"
    assert cause in cli("run", JOB, "-o", tmp_path / "out", "--writer", "parallel", status=2).stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.cluster
def test_when_mpi_io_fails_one_rank_writes_unless_told_otherwise(tmp_path):
    broken = {"ranks": 2, "env": os.environ | {"OMPI_MCA_io": "^ompio,romio321"}}
    done = cli("run", JOB, "-o", tmp_path, "--writer", "parallel", status=1, **broken)
    assert done.stderr.count("try --writer serial") == 1
    done = cli("run", JOB, "-o", tmp_path, **broken)
    assert done.stderr.count("one rank writes instead") == 1
    assert "with one rank (serial HDF5)" in done.stderr
    assert_same_results(tmp_path, SAMPLE)
    assert not list(tmp_path.glob("*.draft"))


@pytest.mark.cluster
def test_48_ranks_over_tcp_give_the_same_bits_with_few_peers(tmp_path):
    ranks, tcp = 48, {"OMPI_MCA_btl": "self,tcp", "OMPI_MCA_btl_tcp_if_include": "lo"}
    done = subprocess.run(
        [MPIRUN, "-n", str(ranks), sys.executable, "-c", COUNTING_PEERS, JOB, tmp_path],
        env=os.environ | tcp | {"OMPI_MCA_pml": "ob1"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert "all ranks in parallel" in done.stderr, done.stderr
    assert_same_results(tmp_path, SAMPLE)
    root, *others = json.loads(done.stdout)
    print(f"sockets: {root} on the root, and {min(others)} to {max(others)} on the others")
    assert root >= ranks - 1, "the ranks did not talk over TCP"
    assert max(others) <= 4 * math.log2(ranks)
