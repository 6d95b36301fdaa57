"""The first release took a share such as 0.44999999999999996 as written."""

from fractions import Fraction

import pytest

from hpc_schelling import run_job
from tests.run.support import job_of, rows
from tests.support import assert_same_results

COMPUTED = [0.44999999999999996, 0.49999999999999994, 0.1 + 0.2, 0.3]
AS_WRITTEN = [Fraction(str(share)) for share in COMPUTED]  # a fraction is never rounded


def job(shares, realizations):
    section = {"rules": "00111", "sizes": 10, "red_fractions": [str(s) for s in shares]}
    if shares is COMPUTED:
        section["red_fractions"] = shares
    return job_of(section | {"realizations": realizations})


@pytest.mark.parametrize("is_finished", [True, False])
def test_a_folder_goes_on_with_the_shares_it_began_with(tmp_path, capsys, is_finished):
    run_job(job(AS_WRITTEN, 2), tmp_path / "begun")
    if not is_finished:
        (tmp_path / "begun" / "results.h5").unlink()
    run_job(job(COMPUTED, 3), tmp_path / "begun")
    assert "unrounded shares" in capsys.readouterr().err
    run_job(job(AS_WRITTEN, 3), tmp_path / "straight")
    assert "00111_L10_red0.44999999999999996" in rows(tmp_path / "straight")
    assert_same_results(tmp_path / "begun", tmp_path / "straight")
