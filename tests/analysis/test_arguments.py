import json
import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from hpc_schelling import InputError
from hpc_schelling.analysis import analyze
from tests.analysis.support import analyzed


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    section = {"rules": ["00011", "00011/00111"], "sizes": [8, 12, 16], "realizations": 6}
    return analyzed(tmp_path_factory.mktemp("small") / "<b>&", section | {"sweeps": 10})


@pytest.mark.parametrize(
    ("given", "plain"),
    [
        (np.float32(0.3), 0.3),
        (np.array(0.25), 0.25),
        (xr.DataArray(0.25), 0.25),
        (np.array([2, 10]), (2, 10)),
        (pd.Series({"from": 2, "to": 10}), (2, 10)),
        (np.array([2, np.inf]), (2, None)),
        (slice(2, None), (2, None)),
        (pd.Interval(2, 10), (2, 10)),
    ],
)
def test_windows(small, given, plain):
    assert analyze(small, given).window == analyze(small, plain).window


@pytest.mark.parametrize("window", [1 / 3, 1, (0.2, 12.5), (2, None), (1e6, 1e7)])
def test_a_window_in_words_is_a_window(small, window):
    first = analyze(small, window)
    again = analyze(first.paths, json.loads(json.dumps(first.to_dict()))["window"])
    pd.testing.assert_frame_equal(again.averages, first.averages)


@pytest.mark.parametrize(
    "sizes",
    [np.array([12, 16]), pd.Series([12, 99]), (12, None), slice(9, None), "12:", (9, np.inf)],
)
def test_sizes(small, sizes):
    assert set(analyze(small, sizes=sizes).averages["size"]) == {12, 16}


def test_rows_and_attributes_name_an_ensemble(small):
    table, expected = small.averages, small.curves("00011/00111", 12)
    chosen = table[(table["rule"] == "00011/00111") & (table["size"] == 12)]
    row, arrays = chosen.iloc[0], chosen.to_xarray()
    for model, size in [
        (row["model"], row["size"]),
        (row["rule"], 12.0),
        (chosen["model"], chosen["size"]),
        (arrays["model"], arrays["size"]),
        (np.str_(expected.model), expected.attrs["size"]),
    ]:
        assert small.curves(model, size).identical(expected)
        assert len(small.realizations(model, size)) == 6
    assert small.lattice(row["model"], 12, np.int8(1)).shape == (12, 12)
    sizes = table[table["model"] == "00011"]
    assert small.collapse(sizes["model"], np.str_("rho_u"), xr.DataArray(2)).power == 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda a: a.curves(11, 8), "keep their zeros"),
        (lambda a: a.curves("00011", 8.5), "one whole number"),
        (lambda a: a.curves("00011", a.averages["size"]), "one whole number"),
        (lambda a: a.curves("00011", 9), r"the sizes \[8, 12, 16\]"),
        (lambda a: a.curves("00011", 8, "sweep"), "sweeps"),
        (lambda a: a.collapse("00011", power="two"), "one number"),
        (lambda a: analyze(a, sizes=[8, 12, 16]), "the least and the greatest"),
        (lambda a: analyze([]), "nothing to analyze"),
        (lambda a: analyze(None), "a path is needed"),
    ],
)
def test_a_wrong_argument_is_explained(small, call, message):
    with pytest.raises(InputError, match=message):
        call(small)


def test_paths_are_read_as_in_a_shell(small, monkeypatch, tmp_path):
    folder = small.path.parent
    monkeypatch.setenv("HOME", str(folder.parent))
    monkeypatch.setenv("TABLES", str(tmp_path))
    for given in (f"~/{folder.name}", "$HOME/*/*.h5", folder.glob("*.h5"), np.array([str(folder)])):
        assert analyze(given).paths == [small.path]
    small.export("$TABLES/out")
    assert (tmp_path / "out" / "averages.csv").exists()


def test_an_analysis_outlives_a_change_of_folder_and_a_pickling(small, monkeypatch, tmp_path):
    monkeypatch.chdir(small.path.parent)
    analysis = analyze(".")
    monkeypatch.chdir(tmp_path)
    assert pickle.loads(pickle.dumps(analysis)).curves("00011", 8).equals(small.curves("00011", 8))


def test_a_notebook_shows_the_findings_and_keeps_a_path_as_text(small):
    html = small._repr_html_()
    assert "&lt;b&gt;&amp;" in html and "<b>&" not in html
    assert html.count("<table>") == sum(bool(small.printed(name).cells) for name in small.tables)
