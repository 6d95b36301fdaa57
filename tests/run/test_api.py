import numpy as np
import pytest
import xarray as xr

from hpc_schelling import InputError, open_results, run_job, simulate
from hpc_schelling.analysis import analyze
from tests.kernel.reference import recount


def test_one_lattice_is_the_same_as_in_a_job(quick):
    alone = simulate("00011", 12, sweeps=30, seed=11, index=2)
    with open_results(quick[1]) as tree:
        stored = tree["00011_L12"].to_dataset().sel(realization=2, snapshot=2, time=alone.time)
        for name in alone:
            np.testing.assert_array_equal(alone[name], stored[name])


def test_plain_xarray_finds_every_axis(quick):
    with xr.open_dataset(quick[1] / "results.h5", group="00100_L5", engine="h5netcdf") as group:
        assert group["agents"].dims == ("realization", "time", "color", "like")
        assert (group.attrs["rule"], group.attrs["size"], group.attrs["sweeps"]) == ("00100", 5, 30)


@pytest.mark.parametrize("rule", ["01011", "00111", "11111"])
def test_series_describe_the_lattices(rule):
    run = simulate(rule, 11, sweeps=50, film=True)
    unhappy, energy = recount(run["lattice"].values, rule)
    np.testing.assert_allclose(run["rho_u"], unhappy.mean(axis=(1, 2)))
    np.testing.assert_allclose(run["energy"], energy / 121)
    assert run["final_energy"] == recount(run["final_lattice"].values, rule)[1] / 121
    assert (run["agents"].sum("like") == [61, 60]).all()
    assert run.time[-1] <= run["end_time"] < max(1.3 * run.time[-1], 0.1)


def test_integrals_are_those_of_the_series():
    run = simulate("00011", 200, sweeps=3)
    late = run.sel(time=slice(0.1, None))
    for name in ("rho_u", "energy"):
        gained = late[f"{name}_integral"] - late[f"{name}_integral"][0]
        np.testing.assert_allclose(gained, late[name].cumulative_integrate("time"), rtol=0.02)


def test_series_are_nan_exactly_after_the_end(quick):
    with open_results(quick[1]) as tree:
        group = tree["00011_L12"]
        assert (group["rho_u"].isnull() == (group["time"] > group["end_time"])).all()


def test_defects_exchange_so_many_agents_of_each_color():
    run = simulate("11111", 8, start="stripes", defects=3)
    changed = run["final_lattice"].values - np.arange(8)[:, None] % 2
    assert ((changed == 1).sum(), (changed == -1).sum()) == (3, 3)
    assert run["final_overlap"] == 1 - 6 / 64


def test_an_own_lattice_is_the_first_frame():
    lattice = np.random.default_rng(0).integers(0, 2, (7, 7))
    run = simulate("00100", 7, sweeps=1, start=lattice, film=True)
    assert (run["lattice"][0] == lattice).all()


@pytest.mark.parametrize("arguments", [("chaotic", 8), ("0011", 8), ("00111", 2)])
def test_bad_arguments_are_input_errors(arguments):
    with pytest.raises(InputError):
        simulate(*arguments)


def test_table_1_at_size_128(tmp_path):
    published = {
        "00000": (1.000, 0.000),
        "00001": (0.895, -0.209),
        "00010": (0.627, -0.374),
        "00100": (0.625, 0.000),
        "00101": (0.524, -0.219),
        "01010": (0.500, 0.000),
        "01001": (0.587, 0.231),
        "10001": (0.875, 0.000),
        "10000": (0.895, 0.209),
        "01000": (0.627, 0.373),
        "10100": (0.524, 0.219),
        "10101": (0.500, 0.000),
        "10010": (0.586, -0.230),
    }

    section = {"rules": list(published), "sizes": 128, "realizations": 3, "sweeps": 200}
    run_job({"seed": 2020, "ensemble": section}, tmp_path)
    measured = analyze(tmp_path).averages.set_index("rule").loc[list(published)]
    np.testing.assert_allclose(
        measured[["all_rho_u", "all_energy"]], list(published.values()), atol=0.003
    )
