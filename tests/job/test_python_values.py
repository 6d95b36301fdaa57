from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from hpc_schelling import InputError
from hpc_schelling.job.jobfile import job_from_table
from hpc_schelling.job.paths import as_path

SECTION = {
    "rules": ["00111", "00111/11100"],
    "sizes": [4, 8],
    "realizations": 3,
    "red_fractions": [0.1, 0.3],
    "track_disturbed": True,
    "until": 2.5,
    "precision": {"rho_u": 0.01},
}
LATTICE = np.triu(np.ones((4, 4), int))


def job(**changes):
    return job_from_table({"seed": np.uint64(1), "ensemble": (SECTION | changes,)}, Path())


@pytest.mark.parametrize(
    "convert",
    [np.array, pd.Series, pd.Index, pd.Categorical, pd.array, xr.DataArray, set, tuple, iter],
)
def test_any_collection_is_a_list(convert):
    assert job(**{k: convert(SECTION[k]) for k in ("rules", "sizes", "red_fractions")}) == job()


@pytest.mark.parametrize(
    "convert", [np.array, xr.DataArray, lambda v: np.array(v)[()], lambda v: pd.Series([v])]
)
def test_any_scalar_is_a_number_or_a_flag(convert):
    changes = {key: convert(SECTION[key]) for key in ("realizations", "track_disturbed", "until")}
    assert job(**changes, precision={"rho_u": convert(0.01)}) == job()


@pytest.mark.parametrize(
    "changes",
    [
        {"sizes": range(4, 9, 4)},
        {"sizes": np.geomspace(4, 8, 2)},
        {"sizes": pd.DataFrame({"L": [4, 8]})},
        {"rules": ["00111", "00111-11100"]},
        {"red_fractions": np.array([0.1, 0.3], np.float32)},
        {"red_fractions": np.array([0.1, 0.3], np.float32).tolist()},
        {"red_fractions": [1 - 0.9, 0.1 + 0.2]},
        {"precision": pd.Series({"rho_u": 0.01})},
    ],
    ids=str,
)
def test_computed_values_mean_the_typed_ones(changes):
    assert job(**changes) == job()


@pytest.mark.parametrize(
    ("computed", "parts"),
    [
        (np.linspace(0.05, 0.95, 19), 20),
        (np.linspace(0.05, 0.95, 19, dtype=np.float32), 20),
        (np.arange(0.01, 0.995, 0.01), 100),
        (np.linspace(0, 1, 31)[1:-1], 30),
    ],
)
def test_computed_shares_are_exact(computed, parts):
    ensembles = job(rules="00111", sizes=30, red_fractions=computed).ensembles
    assert [each.model.reds(30) for each in ensembles] == list(range(0, 900, 900 // parts))[1:]


@pytest.mark.parametrize("digits", ["0.4499999999", "0.3333333333", "0.6180339887498949"])
def test_other_shares_stay_as_written(digits):
    assert job(red_fractions=float(digits)).ensembles[0].model.red_fraction == Fraction(digits)


@pytest.mark.parametrize(
    "convert", [pd.DataFrame, xr.DataArray, np.ndarray.tolist, list, lambda a: a[None] == 1]
)
def test_any_table_is_a_lattice(convert):
    ensemble = job(start=convert(LATTICE), sizes=4, red_fractions=0.5).ensembles[0]
    np.testing.assert_array_equal(ensemble.start.lattice(4), LATTICE)


def test_a_dataframe_is_an_ensemble_a_row():
    rows = [{"rules": "00111", "sizes": 4, "realizations": 2}]
    rows.append(rows[0] | {"sizes": 8, "sweeps": 5})
    frame, listed = ({"seed": 1, "ensemble": each} for each in (pd.DataFrame(rows), rows))
    assert job_from_table(frame, Path()) == job_from_table(listed, Path())


def test_a_list_that_holds_itself_is_refused():
    endless = []
    endless.append(endless)
    with pytest.raises(InputError, match="nested"):
        job(sizes=endless)


def test_paths_mean_what_they_do_in_a_shell(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", "/somewhere")
    assert (
        as_path("~/a") == as_path(Path("$HOME/a")) == as_path(b"${HOME}/a") == Path("/somewhere/a")
    )
    (tmp_path / "$HOME").mkdir()
    assert as_path("$HOME", tmp_path) == tmp_path / "$HOME"
    assert as_path(tmp_path / "$HOME" / "new") == tmp_path / "$HOME" / "new"
    assert as_path(tmp_path / "new$HOME") == tmp_path / "new" / "somewhere"
    assert as_path("~/$HOME", variables=False) == Path("/somewhere/$HOME")
    with pytest.raises(InputError, match="not a path"):
        as_path("")
