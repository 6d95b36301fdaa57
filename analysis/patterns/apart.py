"""A plain simulation in which two neighbors can be forbidden to swap, as the package's cannot."""

import numba
import numpy as np


def advanced(
    lattice: np.ndarray,
    rule: str,
    duration: float,
    seed: int | list[int],
    *,
    neighbors_swap: bool = False,
) -> np.ndarray:
    """The lattice after so much t. A forbidden step takes its time and changes nothing."""
    sites = np.arange(lattice.size, dtype=np.int32).reshape(lattice.shape)
    near = np.stack([np.roll(sites, step, axis).ravel() for axis in (0, 1) for step in (1, -1)], 1)
    colors = lattice.astype(np.uint8).ravel()
    is_unsatisfied = np.array([digit == "0" for digit in rule])
    _run(colors, near, is_unsatisfied, float(duration), np.random.default_rng(seed), neighbors_swap)
    return colors.reshape(lattice.shape)


@numba.njit
def _run(
    colors: np.ndarray,
    near: np.ndarray,
    is_unsatisfied: np.ndarray,
    duration: float,
    random: np.random.Generator,
    neighbors_swap: bool,
) -> None:
    # The unsatisfied agents of each color, and the place of each in its list, or −1.
    lists, counts = np.empty((2, len(colors)), np.int32), np.zeros(2, np.int64)
    places = np.full(len(colors), -1, np.int32)

    def unlist(site: int) -> None:
        color = colors[site]
        counts[color] -= 1
        moved = lists[color, counts[color]]
        lists[color, places[site]], places[moved] = moved, places[site]
        places[site] = -1

    def review(site: int) -> None:
        color, like = colors[site], 0
        for k in range(4):
            like += colors[near[site, k]] == color
        if is_unsatisfied[like] and places[site] < 0:
            lists[color, counts[color]], places[site] = site, counts[color]
            counts[color] += 1
        elif not is_unsatisfied[like] and places[site] >= 0:
            unlist(site)

    for site in range(len(colors)):
        review(site)
    while counts[0] and counts[1]:
        duration -= 1 / (counts[0] + counts[1])
        if duration < 0:
            return
        blue = lists[0, int(random.random() * counts[0])]
        red = lists[1, int(random.random() * counts[1])]
        are_neighbors = False
        for k in range(4):
            are_neighbors |= near[blue, k] == red
        if are_neighbors and not neighbors_swap:
            continue
        for site in (blue, red):
            unlist(site)
            colors[site] ^= 1
        for site in (blue, red):
            review(site)
            for k in range(4):
                review(near[site, k])
