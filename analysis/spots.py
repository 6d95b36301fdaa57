"""The active spots of a lattice, and whether each can die, by following all its possible changes.

A swap takes its partner from anywhere, so to one spot it is a change of color of one unsatisfied
site. The partner is taken for granted here: a frozen lattice has none, but it still has spots.
"""

import heapq
from collections import Counter
from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

MOST_STATES = 300
BLINKER_SITES = 3

Site = tuple[int, int]


class Fate(Enum):
    BLINKER = auto()  # three sites that take all eight colorings, and never die
    OTHER_LASTING = auto()
    CAN_DIE = auto()
    UNKNOWN = auto()  # has too many states to follow


class _Spot(NamedTuple):
    seeds: frozenset[Site]  # unsatisfied as the lattice stands
    reach: frozenset[Site]  # all that can change color
    fate: Fate


def spot_fates(lattice: np.ndarray, rule: str) -> Counter[Fate]:
    """Counts the spots by fate. Those that could act on each other are one spot."""
    board = _Board(lattice, rule)
    waiting = [frozenset([site]) for site in board.unsatisfied_sites]
    owners: dict[Site, _Spot] = {}
    while waiting:
        spot = board.follow(waiting.pop())
        # Two sites act on each other if they are neighbors, or have one in common.
        touched = {owners[at] for at in board.around(board.around(spot.reach)) if at in owners}
        if not touched:
            owners |= dict.fromkeys(spot.reach, spot)
            continue
        for site in (site for other in touched for site in other.reach):
            del owners[site]
        waiting.append(spot.seeds.union(*(other.seeds for other in touched)))
    return Counter(spot.fate for spot in set(owners.values()))


class _Board:
    def __init__(self, lattice: np.ndarray, rule: str) -> None:
        self._colors, self._size = lattice.astype(bool).tolist(), len(lattice)
        self._is_unsatisfied = np.array([digit == "0" for digit in rule])
        like = sum(np.roll(lattice, by, axis) == lattice for by in (-1, 1) for axis in (0, 1))
        self.unsatisfied_sites = [
            (r, c) for r, c in np.argwhere(self._is_unsatisfied[like]).tolist()
        ]

    def around(self, sites: Iterable[Site]) -> set[Site]:
        return {near for site in sites for near in (site, *self._neighbors(site))}

    def follow(self, seeds: frozenset[Site]) -> _Spot:
        """A state is the set of sites that have changed color. The quietest are tried first."""
        start: frozenset[Site] = frozenset()
        seen, queue, can_die = {start}, [(len(seeds), 0, start, seeds)], False
        while queue:
            *_, state, active = heapq.heappop(queue)
            can_die |= not active
            for site in sorted(active):
                if (after := state ^ {site}) not in seen and len(seen) < MOST_STATES:
                    seen.add(after)
                    near = self.around([site])
                    left = (active - near) | {at for at in near if self._wants_to_move(at, after)}
                    heapq.heappush(queue, (len(left), len(seen), after, left))
        reach = seeds.union(*seen)
        if can_die:
            return _Spot(seeds, reach, Fate.CAN_DIE)
        if len(seen) == MOST_STATES:
            return _Spot(seeds, reach, Fate.UNKNOWN)
        is_blinker = len(reach) == BLINKER_SITES and len(seen) == 2**BLINKER_SITES
        return _Spot(seeds, reach, Fate.BLINKER if is_blinker else Fate.OTHER_LASTING)

    def _neighbors(self, site: Site) -> list[Site]:
        (row, column), size = site, self._size
        steps = ((0, 1), (1, 0), (0, -1), (-1, 0))
        return [((row + down) % size, (column + right) % size) for down, right in steps]

    def _wants_to_move(self, site: Site, changed: frozenset[Site]) -> bool:
        own, *others = (
            self._colors[r][c] != ((r, c) in changed) for r, c in (site, *self._neighbors(site))
        )
        return self._is_unsatisfied[others.count(own)]
