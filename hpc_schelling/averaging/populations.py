"""Long-time averages over the survivors, the frozen, or all.

Some ensembles end in a few very different kinds of state, such as straight and diagonal walls. A
sample that has missed a rare kind looks well-behaved, so no test of its values can find the fault.
The state of the lattices tells where such kinds exist, and how far off they may lie.
"""

import math
from typing import NamedTuple

import numpy as np

from hpc_schelling.averaging.means import Mean
from hpc_schelling.averaging.window_means import WindowMeans
from hpc_schelling.job.ensemble import Target

CHAOTIC_RHO_U = 0.25
ORDERED = 2 / 3  # less 1/L, for the walls
DIAGONAL_WALLS = 2  # the unsatisfied agents on a pair of them, over L
WALL_ENERGY = 3  # between kinds of wall, over L
FROZEN_IN = 16  # unsatisfied agents that a frozen wall may keep
NEAR_FREEZING = 300  # unsatisfied agents
ALIKE = 0.3  # the spread of their mean number, over its root


class Gaps(NamedTuple):
    """How far off a rare kind may lie. 0 if there is none, and None if only the values can tell."""

    rho_u: float | None = None
    energy: float | None = None


class Population:
    """`name` is "surviving", "frozen" or "all"."""

    def __init__(self, means: WindowMeans, name: str = "all") -> None:
        self._means, self._members = means, members(means, name)
        self.count = int(np.count_nonzero(self._members))
        self.gaps = _gaps(means, self._members, name) if self.count else Gaps()
        self._known: dict[str, Mean] = {}

    def mean(self, observable: str) -> Mean:
        if observable not in self._known:
            self._known[observable] = self.mean_of(getattr(self._means, observable), observable)
        return self._known[observable]

    def drift(self, observable: str) -> Mean:
        """The window's second half less its first. It is as reliable as the mean."""
        if (column := f"{observable}_drift") not in self._known:
            values = getattr(self._means, column)[self._members]
            drift = Mean.of(values, getattr(self.gaps, observable) or 0.0)
            shortfall = max(drift.shortfall, self.mean(observable).shortfall)
            self._known[column] = drift._replace(shortfall=shortfall)
        return self._known[column]

    def mean_of(self, values: np.ndarray, observable: str) -> Mean:
        """Of any quantity on the scale of `observable`, given for every realization."""
        return Mean.of(values[self._members], getattr(self.gaps, observable))

    @property
    def shortfall(self) -> float:
        """Its intervals can be trusted with this many times the realizations."""
        return max(self.mean("rho_u").shortfall, self.mean("energy").shortfall)

    @property
    def is_at_rest(self) -> bool:
        """Whether all have frozen, and none within the window."""
        means, rows = self._means, self._members
        return not (means.surviving[rows].any() or means.energy_drift[rows].any())


def members(means: WindowMeans, population: str) -> np.ndarray:
    if population == "all":
        return means.counted
    return means.counted & (means.surviving == (population == "surviving"))


def _gaps(means: WindowMeans, rows: np.ndarray, population: str) -> Gaps:
    rho_u, size = means.rho_u[rows], int(means.size[0])
    if rho_u.min() > CHAOTIC_RHO_U:
        return Gaps(0.0, 0.0)
    typical, count = float(rho_u.sum()) / len(rho_u), len(rho_u)
    walls = DIAGONAL_WALLS / size
    if typical < 2 * walls and means.order[rows].sum() > count * (ORDERED - 1 / size):
        farthest = min(walls, FROZEN_IN / size**2) if population == "frozen" else walls
        bonds_across = (means.shares.shape[1] - 3) / 2  # 1, or with Moore's neighborhood, 3
        return Gaps(max(farthest - typical, typical), WALL_ENERGY * bonds_across / size)
    if population == "all" and typical * size**2 < NEAR_FREEZING:
        # Survivors that all forget their start are one kind, and a frozen lattice is another.
        active = rho_u[means.surviving[rows]] * size**2
        if 2 * len(active) > count > 2 and active.std() < ALIKE * math.sqrt(active.mean()):
            return Gaps(typical, typical)
    return Gaps()


def population_mean(means: WindowMeans, observable: str, population: str = "all") -> Mean:
    return Population(means, population).mean(observable)


def target_shortfall(means: WindowMeans, target: Target) -> float:
    """How many times these realizations the target needs. It is met if that is 1 or less."""
    everyone = Population(means)
    mean = everyone.mean(target.observable)
    wanted = target.error * abs(mean.value) if target.relative else target.error
    if not mean.error > 1e-13 * abs(mean.value):  # NaN, or mere rounding
        return everyone.shortfall
    return max(everyone.shortfall, (mean.error / wanted) ** 2 if wanted else math.inf)
