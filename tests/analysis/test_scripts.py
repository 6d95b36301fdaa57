import runpy
import subprocess
import sys

import pytest

from tests.support import REPOSITORY

SCRIPTS = REPOSITORY / "analysis"


def test_the_scorecard_gives_all_three_verdicts_on_a_partial_campaign(folder):
    printed = subprocess.check_output([sys.executable, SCRIPTS / "scorecard.py", folder], text=True)
    verdicts = {row.split(" | ")[0][2:]: row.split(" | ")[-1][:-2] for row in printed.splitlines()}
    assert verdicts["00111: E never rises"] == "agrees"
    assert verdicts["a swap that changes E adds 6"] == "differs"
    assert verdicts["00110: ρ_u = 0.041"] == "not enough data"


@pytest.mark.parametrize(
    ("test", "arguments", "verdict"),
    [
        ("near", ((0.6262, 0.0001), 0.627, 0.001), "agrees"),
        ("near", ((0.6250, 0.0001), 0.627, 0.001), "differs"),
        ("near", ((0.6250, 0.01), 0.627, 0.001), "not enough data"),
        ("between", ((0.14, 0.01), 0, 0.15), "not enough data"),
        ("share_between", (0, 10, 0, 0.1), "not enough data"),
        ("always", (999, 1000), "differs"),
        ("exceeds", ((1, 100), (50, 100)), "differs"),
    ],
)
def test_verdicts(test, arguments, verdict):
    assert runpy.run_path(str(SCRIPTS / "verdicts.py"))[test](*arguments)[1] == verdict
