"""Intervals on synthetic data with known answers. `pytest -s` prints each coverage."""

import numpy as np
import pytest

from hpc_schelling.analysis.estimators.power_law import fit_power_law
from hpc_schelling.averaging.means import Mean, holm, share_interval

SIZES = (32, 64, 128, 256)


@pytest.fixture
def random():
    return np.random.default_rng(2020)


def assert_covers(truth, intervals):
    low, high = np.moveaxis(np.array(intervals), 1, 0)
    coverage = ((low <= truth) & (truth <= high)).mean(axis=0)
    print("coverage", coverage)
    assert np.all((coverage >= 0.93) & (coverage <= 0.97))


def like_frozen(random, mean, count):
    """As skewed as ρ_u at freezing, which is the size of an imbalance."""
    return mean * np.abs(random.normal(0, np.sqrt(np.pi / 2), count))


def test_averages_of_few_and_of_skewed_realizations(random):
    assert_covers(3, [Mean.of(random.normal(3, 1, 4)).interval for _ in range(4000)])
    assert_covers(3, [Mean.of(like_frozen(random, 3, 60)).interval for _ in range(4000)])


@pytest.mark.parametrize("truth", [0.04, 0.3, 0.9])
def test_survival_at_the_cap(random, truth):
    assert_covers(truth, [share_interval(hits, 200) for hits in random.binomial(200, truth, 4000)])


@pytest.mark.parametrize(("count", "trials"), [(30, 1500), (900, 600)])
def test_exponents(random, count, trials):
    fits = [
        fit_power_law({size: like_frozen(random, 1 / size, count) for size in SIZES}, seed)
        for seed in range(trials)
    ]
    # A true power law that is refused its exponent counts as a miss.
    assert_covers(-1, [(fit.low, fit.high) for fit in fits])
    assert np.nanmean([f.error for f in fits]) == pytest.approx(
        np.nanstd([f.exponent for f in fits]), rel=0.1
    )


@pytest.mark.parametrize(
    "law", [lambda size: 0.04, lambda size: 0.6 - 1 / size**2, lambda size: 7e-4 + 8 / size**2]
)
def test_a_plateau_gets_no_exponent(random, law):
    for _ in range(100):
        fit = fit_power_law({n: law(n) * random.normal(1, 0.2, 100) for n in (*SIZES, 512, 1024)})
        assert np.isnan(fit.exponent)
        assert fit.plateau == pytest.approx(law(1024), rel=0.1)


def test_a_wrong_law_shows_in_the_goodness_of_fit_and_the_local_slopes(random):
    fit = fit_power_law({n: np.exp(-n / 100) * random.normal(1, 0.1, 100) for n in SIZES})
    assert fit.p_value < 1e-6
    assert fit.local_slopes == pytest.approx([-0.46, -0.92, -1.85], abs=0.07)
    assert np.isnan(fit.exponent)


def test_a_plateau_with_one_unsettled_size_gets_no_exponent(random):
    levels = {32: 0.059, 64: 0.059, 128: 0.059, 512: 0.125}  # 01110, capped early at L = 512
    fit = fit_power_law({n: level * random.normal(1, 0.05, 30) for n, level in levels.items()})
    assert np.isnan(fit.exponent)
    assert "local slopes disagree" in fit.reason


def test_holm_on_a_worked_example():
    adjusted = holm(np.array([0.04, np.nan, 0.01, 0.03]))
    np.testing.assert_allclose(adjusted, [0.06, np.nan, 0.03, 0.06])
