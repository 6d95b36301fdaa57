import json
import shutil

import h5py
import numpy as np
import pandas as pd
import pytest

from hpc_schelling import InputError, open_results, run_job
from hpc_schelling.analysis import analyze, with_error
from hpc_schelling.analysis.sources import source
from tests.analysis.conftest import CHAOTIC, FREEZING
from tests.kernel.reference import exact_means


def pick(table, **labels):
    (row,) = table[(table[list(labels)] == pd.Series(labels)).all(axis=1)].to_dict("records")
    return row


def test_window_means_agree_with_the_exact_chain(tmp_path):
    section = {"rules": "00000", "sizes": 4, "realizations": 300, "sweeps": 40}
    run_job({"seed": 1, "ensemble": section}, tmp_path)
    row = analyze(tmp_path).averages.iloc[0]
    assert row["all_rho_u"] == pytest.approx(1)
    assert abs(row["all_energy"] - exact_means("00000", 1)[2] / 16) < 3 * row["all_energy_error"]
    assert analyze(tmp_path).mirror.iloc[0]["energy_verdict"] == "broken"  # E = 2/15, not 0


def test_populations_and_errors_equal_a_plain_computation(folder, analysis):
    with open_results(folder) as tree:
        data = tree["11011_L32"].to_dataset().load()
    values = []
    for _, run in data.groupby("realization"):
        run = run.squeeze()
        half = run.sel(time=run["end_time"] / 2, method="ffill")
        sweeps = run["steps"] / 32**2 - half["rho_u_integral"]
        values.append(
            run["final_rho_u"] if run["frozen"] else sweeps / (run["end_time"] - half.time)
        )
    values, frozen = pd.Series(np.array(values)), data["frozen"].values == 1
    row = pick(analysis.averages, model="11011", size=32)
    assert 0 < row["survival"] == (~frozen).mean() < 1
    for name, part in (("all", values), ("frozen", values[frozen]), ("surviving", values[~frozen])):
        found = [row[f"{name}_{column}"] for column in ("count", "rho_u", "rho_u_error")]
        assert found == pytest.approx([len(part), part.mean(), part.sem()])


def test_reading_in_blocks_changes_nothing(folder, analysis, monkeypatch):
    monkeypatch.setattr(source, "BLOCK_SAMPLES", 700)
    pd.testing.assert_frame_equal(analyze(folder).averages, analysis.averages)


def test_a_window_in_t_gives_the_plateaus_and_warns_of_drift(folder, analysis):
    early = analyze(folder, window=(2, 10))
    assert pick(early.averages, model="11011", size=48)["all_rho_u"] == pytest.approx(
        0.375, abs=0.01
    )
    assert pick(early.averages, model="01110", size=48)["all_rho_u"] == pytest.approx(
        0.125, abs=0.01
    )
    assert pick(analysis.averages, model="01110", size=48)["all_rho_u"] < 0.07
    assert pick(analyze(folder, "20:200").averages, model="11011", size=48)["drifting"]
    assert not analysis.averages[analysis.averages["model"].isin(CHAOTIC)]["drifting"].any()


def test_a_window_past_the_cap_counts_only_the_frozen_and_says_so(folder, analysis):
    late = analyze(folder, window=(1e7, 1e8))
    assert pick(late.averages, model="00100", size=16)["all_count"] == 0
    assert any("00100_L16: 12 of 12" in warning for warning in late.warnings)
    frozen = [pick(a.averages, model="00111", size=64)["all_rho_u"] for a in (late, analysis)]
    assert frozen[0] == pytest.approx(frozen[1])


@pytest.mark.parametrize("window", [0, 2, "5:1", "soon", "10:11", (1, 2, 3)])
def test_a_bad_window_is_explained(folder, window):
    with pytest.raises(InputError, match="window"):
        analyze(folder, window)


def test_exponents_plateaus_and_reasons(analysis):
    for rule in FREEZING:
        fit = pick(analysis.exponents, model=rule, population="frozen")
        assert fit["low"] < fit["exponent"] < fit["high"]
        assert fit["exponent"] == pytest.approx(-1, abs=0.15)
    assert "plateau" in pick(analysis.exponents, model="00010", population="all")["reason"]
    none = pick(analysis.exponents, model="00111", population="surviving")
    assert np.isnan(none["exponent"]) and "fewer than 5" in none["left_out"]


def test_decay_collapse_classes_and_stability(analysis):
    assert pick(analysis.decay, model="00011")["exponent"] == pytest.approx(-0.5, abs=0.1)
    spreads = {power: analysis.collapse("11011", power=power).spread for power in (1, 2, 3)}
    assert min(spreads, key=spreads.get) == 2
    classes = analysis.classes.set_index("model")["class"]
    assert classes[["00010", "11011", "00011", "11001", "00111", "00110", "11111"]].tolist() == [
        *("chaotic", "chaotic", "segregated", "checkerboard", "sponge", "sponge", "trivial")
    ]
    assert analysis.stability.set_index("rule")["stability"].to_dict() == {
        "11000": "stable",
        "10001": "unstable",
        "11101": "keeps defects",
    }


def test_curves_mark_the_times_that_the_cap_has_thinned(folder, analysis):
    curves = analysis.curves("11011", 32)
    with open_results(folder) as tree:
        data = tree["11011_L32"].to_dataset().load()
    running = curves.sel(population="surviving")
    np.testing.assert_allclose(running["rho_u"], data["rho_u"].mean("realization"))
    first_cap = data["end_time"][data["frozen"] == 0].min()
    assert (curves["selected"] == (curves.time > first_cap)).all() and curves["selected"].any()
    sound = curves.isel(time=~curves["selected"])
    np.testing.assert_allclose(sound["survival"], sound["count"][0] / 12)
    assert (sound["count"].sel(population="all") == 12).all()


def test_variants_are_neither_mixed_nor_mirrored_and_scans_find_transitions(tmp_path):
    common = {"sizes": [16, 24, 32], "realizations": 12, "sweeps": 20}
    sections = [
        {"rules": ["00010", "01000"], "red_fractions": [0.3, 0.5]},
        {"rules": ["00010/00100", "01000/00100"]},
        {"rules": "111110111/001100000", "neighborhood": "moore"}
        | {"red_fractions": [0.01, 0.25, 0.35, 0.6]},
    ]
    run_job({"seed": 1, "ensemble": [common | section for section in sections]}, tmp_path)
    analysis = analyze(tmp_path)
    assert set(analysis.mirror["model"]) == {"00010"}
    assert analysis.exponents["model"].nunique() == 10
    found = analysis.transitions[analysis.transitions["size"] == 32]
    assert found["active_side"].tolist() == ["above", "below"]
    assert found["red_fraction"].between([0.01, 0.35], [0.25, 0.6]).all()
    assert found["drift"].notna().all()


def test_exports_keep_rules_as_text(analysis, tmp_path):
    analysis.export(tmp_path)
    assert '\n"00001","00001",' in (tmp_path / "averages.csv").read_text()
    assert r"10001\_checkerboard\_defects1 & 16" in (tmp_path / "stability.tex").read_text()
    curves = pd.read_csv(tmp_path / "curves.csv", dtype={"model": str})
    first = pick(curves, model="00111", size=64, population="all", time=0)
    assert first["rho_u"] == pytest.approx(0.3125, abs=4 * first["rho_u_error"])
    stored = json.loads((tmp_path / "analysis.json").read_text())
    assert stored["averages"][0]["frozen"] | {"count": None} == dict.fromkeys(
        stored["averages"][0]["all"]
    )


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [(0.62741, 0.00123, "0.6274(12)"), (1.0, 0.0996, "1.00(10)"), (1234.5, 150, "1234(150)")],
)
def test_errors_stand_in_the_last_digits(value, error, text):
    assert with_error(value, error) == text


def set_newer(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 99


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.unlink(), "is missing"),
        (lambda path: path.write_text("rule,size\n"), "not an HDF5 file"),
        (lambda path: h5py.File(path, "w").close(), "foreign"),
        (lambda path: path.write_bytes(path.read_bytes()[:-1000]), "truncated"),
        (lambda path: path.write_bytes(b""), "truncated"),
        (set_newer, "version 99, newer"),
    ],
)
def test_an_unusable_file_says_what_is_wrong(folder, tmp_path, spoil, message):
    shutil.copy(folder / "results.h5", tmp_path)
    spoil(tmp_path / "results.h5")
    with pytest.raises(InputError, match=message):
        analyze(tmp_path)
