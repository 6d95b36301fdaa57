import pytest

from tests.run.site.slurm_cluster import running_slurm


@pytest.fixture
def slurm():
    with running_slurm() as cluster:
        yield cluster
