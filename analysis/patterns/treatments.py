"""Changes to the domains of 01011. Those of 11010 look the same once they are staggered.

Both rules satisfy an agent that has one neighbor in its own phase. Two such agents side by side
are a pair, which rests inside a domain. One that stands out from a wall is a tooth.
"""

import numpy as np

STEPS = ((1, 0), (0, 1), (-1, 0), (0, -1))
CLEARANCE = 3  # of a planted pair from any other minority agent or wall
PLANTED = 2  # for each pair that is there


def odd_sites(size: int) -> np.ndarray:
    return np.add.outer(np.arange(size), np.arange(size)) % 2 == 1


def pairs_and_teeth(phase: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two masks of sites."""
    alike = [phase == np.roll(phase, step, (0, 1)) for step in STEPS]
    has_one = np.sum(alike, axis=0, dtype=np.uint8) == 1
    partners = [
        same & np.roll(has_one, step, (0, 1)) for same, step in zip(alike, STEPS, strict=True)
    ]
    pairs = has_one & np.any(partners, axis=0)
    return pairs, has_one & ~pairs


def without_pairs(phase: np.ndarray) -> np.ndarray:
    return phase ^ pairs_and_teeth(phase)[0]


def without_teeth(phase: np.ndarray) -> np.ndarray:
    """One sublattice at a time: interlocked teeth that all changed at once would only shift."""
    odd = odd_sites(len(phase))
    for sublattice in (odd, ~odd):
        phase = phase ^ (pairs_and_teeth(phase)[1] & sublattice)
    return phase


def with_more_pairs(phase: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Adds `PLANTED` pairs for each, at random places inside the domains, as far as they fit."""
    size, phase = len(phase), phase.copy()
    wanted = PLANTED * np.count_nonzero(pairs_and_teeth(phase)[0]) // 2
    reach = np.arange(-CLEARANCE, CLEARANCE + 1)
    for site in random.permutation(phase.size):
        if not wanted:
            break
        row, column = divmod(site, size)
        if not np.ptp(phase[np.ix_((row + reach) % size, (column + reach) % size)]):
            down, across = STEPS[random.integers(len(STEPS))]
            phase[[row, (row + down) % size], [column, (column + across) % size]] ^= 1
            wanted -= 1
    return phase
