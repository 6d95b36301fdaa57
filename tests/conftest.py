import os

import pytest

# Tests start more ranks than there are cores, perhaps as root, and keep their traffic local.
os.environ.update(
    OMPI_ALLOW_RUN_AS_ROOT="1",
    OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1",
    OMPI_MCA_rmaps_base_oversubscribe="1",
    OMPI_MCA_btl="self,vader",
    OMPI_MCA_oob_tcp_if_include="lo",
    HYDRA_IFACE="lo",
    SLURM_CONF=os.devnull,  # keeps SLURM's commands from any real cluster
)


def pytest_addoption(parser):
    parser.addoption(
        "--cluster", action="store_true", help="run the cluster tests too, and fail any skip of one"
    )


def pytest_collection_modifyitems(config, items):
    def is_wanted(item):
        if bool(item.get_closest_marker("mpi")) != config.getoption("--only-mpi"):
            return False
        return config.getoption("--cluster") or not item.get_closest_marker("cluster")

    config.hook.pytest_deselected(items=[item for item in items if not is_wanted(item)])
    items[:] = filter(is_wanted, items)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--cluster"):
        report.outcome, report.longrepr = "failed", f"no skips on this stack: {report.longrepr}"
    return report
