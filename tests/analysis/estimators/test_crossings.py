import numpy as np
import pytest

from hpc_schelling.analysis.estimators.crossings import crossing_shift, locate_crossings

X, COUNTS = np.linspace(0.1, 0.5, 21), np.full(21, 60)


def survivors_of(luck, place, direction):
    return (luck < 1 / (1 + np.exp(direction * (place - X) / 0.02))).sum(axis=0)


@pytest.mark.parametrize("direction", [1, -1])
def test_places_and_their_shifts_lie_within_their_errors(direction):
    random, misses = np.random.default_rng(2020), []
    for truth in random.uniform(0.27, 0.33, 100):
        luck = random.random((60, len(X)))
        now, earlier = (survivors_of(luck, truth - direction * d, direction) for d in (0, 0.04))
        (at,) = locate_crossings(X, now, COUNTS)
        shift = crossing_shift(X, now, earlier, COUNTS, at)
        misses.append(
            [(at.place - truth) / at.error, (shift.value - direction * 0.04) / shift.error]
        )
    assert np.abs(np.mean(misses, axis=0)).max() < 0.25
    assert np.std(misses, axis=0) == pytest.approx([0.85, 0.85], abs=0.25)


def test_an_earlier_place_beyond_the_scan_gives_a_bound():
    now = np.where(X > 0.19, 60, 0)
    (at,) = locate_crossings(X, now, COUNTS)
    shift = crossing_shift(X, now, COUNTS, COUNTS, at)
    assert shift.is_bound and shift.value == pytest.approx(0.09)
