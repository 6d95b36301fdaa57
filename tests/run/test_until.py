import numpy as np
import pytest

from hpc_schelling import InputError, open_results, run_job
from tests.run.support import job_of, total_steps
from tests.support import assert_same_results

# Chaotic, coarsening, freezing, and one whose sweeps end at whole times.
RULES = ["00100", "00011", "00111", "00000"]
SECTION = {"rules": RULES, "sizes": [4, 12], "realizations": 5, "track_disturbed": True}


def run(folder, **changes):
    assert run_job(job_of(SECTION | changes), folder)
    return folder


def test_all_that_get_there_stop_at_that_time_with_the_samples_of_a_longer_run(tmp_path):
    short, long = run(tmp_path / "short", until="0.1 L^2"), run(tmp_path / "long", sweeps=40)
    with open_results(short) as stopped, open_results(long) as longer:
        for name, group in stopped.children.items():
            until, other = group.attrs["size"] ** 2 / 10, longer[name].to_dataset()
            assert (group["end_time"] == np.minimum(other["end_time"], until)).all()
            assert (group["frozen"] == other["frozen"] * (other["end_time"] <= until)).all()
            for series in ("rho_u", "energy_integral", "agents"):
                np.testing.assert_array_equal(group[series], other[series].sel(time=group["time"]))
        assert (stopped["00100_L12"]["end_time"] == 14.4).all()


def test_sweeps_still_cap_it(tmp_path):
    with open_results(run(tmp_path, rules="00100", sizes=12, until=1000, sweeps=3)) as tree:
        assert (tree["00100_L12"]["steps"] == 3 * 144).all()


@pytest.mark.parametrize("update", ["asynchronous", "synchronous"])
@pytest.mark.parametrize(
    "ends",
    [
        [{"until": 2}, {"until": 2.0001}, {"until": 7.3}, {"until": 20}],
        [{"until": 3, "sweeps": 9}, {"sweeps": 9}],
        [{"until": 20, "sweeps": 2}, {"until": 20}],
    ],
    ids=["raised", "removed", "uncapped"],
)
def test_a_later_end_goes_on_from_where_each_stopped(tmp_path, steps_made, update, ends):
    for end in ends:
        run(tmp_path / "grown", update=update, **end)
    assert sum(steps_made) == total_steps(tmp_path / "grown")
    assert_same_results(tmp_path / "grown", run(tmp_path / "straight", update=update, **ends[-1]))


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ({"until": 30}, {"until": 5}),
        ({"sweeps": 9}, {"until": 5.5}),
        ({"until": 4.001}, {"sweeps": 4}),
    ],
    ids=["lowered", "added", "capped at its last step"],
)
def test_any_change_to_an_unfinished_campaign_is_exact(tmp_path, before, after):
    folder = run(tmp_path / "changed", **before)
    (folder / "results.h5").unlink()
    assert_same_results(run(folder, **after), run(tmp_path / "straight", **after))


@pytest.mark.parametrize("before", [{"until": 30}, {}], ids=["lowered", "added"])
def test_finished_results_are_never_cut_short(tmp_path, capsys, before):
    stored = (run(tmp_path, sweeps=9, **before) / "results.h5").read_bytes()
    run(tmp_path, sweeps=9, until=5)
    assert "`until` is not applied" in capsys.readouterr().err
    for more in ({"sweeps": 9, "realizations": 6}, {"sweeps": 10}):
        with pytest.raises(InputError, match=r"`until` of \w+ is .* there and 5.0 in the job"):
            run(tmp_path, until=5, **more)
    assert (tmp_path / "results.h5").read_bytes() == stored
