"""Checks of the symmetry between a rule and its mirror."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hpc_schelling.analysis.tables.summary import Summary
from hpc_schelling.analysis.tables.table import Row, Table
from hpc_schelling.averaging.means import Mean, holm
from hpc_schelling.model.rules import BLUE, HALF, Model

SIGNIFICANCE = 0.01  # the chance of any false failure in a whole file
# Fixing the number of reds breaks the symmetry at order 1/L²: with no correlation at all,
# E + E′ = 4/(L² − 1). Long runs resolve that, so differences up to this over L² are allowed.
FINITE_SIZE_ALLOWANCE = 10
VERDICTS = {"rho_u": "rho_u_symmetric", "energy": "energy_antisymmetric", "p_k": "p_k_symmetric"}


class _Test(NamedTuple):
    difference: Mean  # that should vanish
    allowance: float

    @property
    def p_value(self) -> float:
        return self.difference.p_value(self.allowance)


def expects_symmetry(model: Model) -> bool:
    """Recoloring one sublattice turns k like neighbors into z − k. That needs a lattice with two
    sublattices, and colors that play the same part."""
    is_bipartite = model.neighborhood == "von-neumann"
    return is_bipartite and model.red_fraction == HALF and model.blue_rule == model.red_rule


def _rows(summaries: Sequence[Summary]) -> list[Row]:
    eligible = {
        (each.ensemble.model, each.ensemble.size): each
        for each in summaries
        if each.is_shuffled and expects_symmetry(each.ensemble.model) and each.is_complete
    }
    pairs = [
        (summary, eligible[model.mirror, size])
        for (model, size), summary in eligible.items()
        if model.rule <= model.mirror.rule and (model.mirror, size) in eligible
    ]
    families = [_tests(*pair) for pair in pairs]
    raw = [test.p_value for family in families for tests in family.values() for test in tests]
    adjusted = iter(holm(np.array(raw)).tolist())
    return [_row(*pair, family, adjusted) for pair, family in zip(pairs, families, strict=True)]


def _row(
    first: Summary, second: Summary, family: dict[str, list[_Test]], adjusted: Iterator[float]
) -> Row:
    """Takes one adjusted p-value for each of its tests."""
    row = {**first.labels, "mirror": second.ensemble.model.rule}
    # Where a rule is its own mirror, a relation may hold by identity, and so has no test.
    identity = Mean.of(0 * first.values("rho_u"))
    for name, tests in family.items():
        worst = max((test.difference for test in tests), key=lambda m: abs(_z(m)), default=identity)
        p = min((next(adjusted) for _ in tests), default=identity.p_value())
        row |= {f"{name}_difference": worst.value, f"{name}_error": worst.error}
        row |= {f"{name}_z": _z(worst), f"{name}_p": p}
        row[VERDICTS[name]] = None if math.isnan(p) else p >= SIGNIFICANCE
    return row


def _z(difference: Mean) -> float:
    if difference.error == 0:
        return math.copysign(math.inf, difference.value) if difference.value else 0.0
    return difference.value / difference.error


def _tests(first: Summary, second: Summary) -> dict[str, list[_Test]]:
    model, z = first.ensemble.model, first.ensemble.model.neighbors
    allowance = FINITE_SIZE_ALLOWANCE / first.ensemble.sites
    scaled = allowance * first.mean("rho_u").value
    unsatisfied = [k for k in range(z + 1) if model.is_unsatisfied(BLUE, k)]
    ours, theirs = first.values("shares"), second.values("shares")
    if first is second:  # the same realizations on both sides, so differences are paired
        rho_u = []
        energy = Mean.of(2 * first.values("energy"))
        p_k = [Mean.of(ours[:, k] - ours[:, z - k]) for k in unsatisfied if k < z - k]
    else:
        rho_u = [first.mean("rho_u").minus(second.mean("rho_u"))]
        energy = first.mean("energy").minus(Mean.of(-second.values("energy")))
        p_k = [Mean.of(ours[:, k]).minus(Mean.of(theirs[:, z - k])) for k in unsatisfied]
    return {
        "rho_u": [_Test(mean, scaled) for mean in rho_u],
        "energy": [_Test(energy, allowance)],
        "p_k": [_Test(mean, scaled) for mean in p_k],
    }


def _cells(row: Row) -> dict[str, object]:
    shown = {"mirror": row["mirror"], "L": row["size"]}
    for name, verdict in VERDICTS.items():
        word = "passes" if row[verdict] else "FAILS"
        shown[name] = "too few" if row[verdict] is None else f"{word} (z = {row[f'{name}_z']:.1f})"
    return shown


TABLE = Table(
    "mirror",
    "Mirror checks, allowing for the number of tests, small samples and finite size",
    _rows,
    _cells,
    if_empty="they need a rule and its mirror at one size",
)
