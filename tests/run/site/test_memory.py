from pathlib import Path

import pytest

from hpc_schelling.errors import InputError
from hpc_schelling.job.jobfile import job_from_table
from hpc_schelling.run.site.allowances import MIB, Allowance, control_groups, granted_by_slurm
from hpc_schelling.run.site.memory import Means, require_means

LARGE = {"rules": "00100", "sizes": 8192, "realizations": 100}  # 512 MiB a lattice


def fits(allowances_of, ranks=4, held=0):
    means = [Means(held * MIB, list(allowances_of(rank))) for rank in range(ranks)]
    try:
        require_means(job_from_table({"seed": 1, "ensemble": LARGE}, Path()), means)
    except InputError:
        return False
    return True


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({"MEM_PER_NODE": "0"}, True),
        ({"MEM_PER_NODE": "2700"}, True),
        ({"MEM_PER_NODE": "2400"}, False),  # for what the ranks hold already
        ({"MEM_PER_CPU": "0", "CPUS_ON_NODE": "4"}, True),
        ({"MEM_PER_CPU": "400", "CPUS_ON_NODE": "4"}, False),
        ({"MEM_PER_CPU": "400", "CPUS_ON_NODE": "8"}, True),
        ({"MEM_PER_CPU": "400", "CPUS_ON_NODE": "1", "JOB_CPUS_PER_NODE": "12(x2),8"}, True),
    ],
)
def test_what_slurm_grants_is_shared_by_the_ranks_of_a_node(variables, expected):
    named = {f"SLURM_{name}": value for name, value in variables.items()}
    assert fits(lambda rank: granted_by_slurm(named), held=100) == expected


def test_each_node_answers_for_its_own_ranks():
    assert fits(lambda rank: [Allowance(f"node {rank // 2}", 1200 * MIB)])
    assert not fits(lambda rank: [Allowance(f"node {rank // 3}", 1200 * MIB)])


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    ("job", "task", "used", "cached", "expected"),
    [
        (4000, 600, 0, 0, True),
        (4000, 500, 0, 0, False),
        (2000, 600, 0, 0, False),
        (4000, None, 3000, 0, False),
        (4000, None, 3000, 2500, True),
    ],
)
def test_control_groups_bind_those_below_them(tmp_path, version, job, task, used, cached, expected):
    controller, limit, usage, cache = {
        1: ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
        2: ("", "memory.max", "memory.current", "inactive_file"),
    }[version]
    group = tmp_path / controller / "job"
    for rank in range(4):
        (group / f"task{rank}").mkdir(parents=True)
        (group / f"task{rank}" / limit).write_text(f"{task * MIB if task else 'max'}\n")
    (group / limit).write_text(f"{job * MIB}\n")
    (group / usage).write_text(f"{used * MIB}\n")
    (group / "memory.stat").write_text(f"anon 0\n{cache} {cached * MIB}\n")
    found = fits(lambda rank: control_groups(f"3:cpu:/\n4:{controller}:/job/task{rank}", tmp_path))
    assert found == expected
