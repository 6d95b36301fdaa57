"""Checks of the symmetry between a rule and its mirror."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from hpc_schelling.analysis.estimates import Mean, holm
from hpc_schelling.analysis.summary import Summary
from hpc_schelling.model.rules import BLUE, HALF, Model
from hpc_schelling.model.start import RANDOM

SIGNIFICANCE = 0.01  # the chance of any false failure in a whole file
# Fixing the number of reds breaks the symmetry at order 1/L²: with no correlation at all,
# E + E′ = 4/(L² − 1). Long runs resolve that, so differences up to this over L² are allowed.
FINITE_SIZE_ALLOWANCE = 10


def expects_symmetry(model: Model) -> bool:
    """Recoloring one sublattice turns k like neighbors into z − k. That needs a lattice with two
    sublattices, and colors that play the same part."""
    is_bipartite = model.neighborhood == "von-neumann"
    return is_bipartite and model.red_fraction == HALF and model.blue_rule == model.red_rule


def mirror_rows(summaries: Sequence[Summary]) -> list[dict[str, Any]]:
    eligible = {
        (each.ensemble.model, each.ensemble.size): each
        for each in summaries
        if each.ensemble.start.kind == RANDOM
        and expects_symmetry(each.ensemble.model)
        and each.is_complete
    }
    pairs = [
        (summary, eligible[model.mirror, size])
        for (model, size), summary in eligible.items()
        if model.rule <= model.mirror.rule and (model.mirror, size) in eligible
    ]
    tests = [_differences(*pair) for pair in pairs]
    flat = [
        mean.p_value(allowed) for test in tests for name in test for mean, allowed in test[name]
    ]
    adjusted = iter(holm(np.array(flat)).tolist())

    rows = []
    for (first, second), test in zip(pairs, tests, strict=True):
        row = {**first.labels, "mirror": second.ensemble.model.rule}
        for name, verdict in (
            ("rho_u", "symmetric"),
            ("energy", "antisymmetric"),
            ("p_k", "symmetric"),
        ):
            worst = max(
                (mean for mean, _ in test[name]), key=lambda m: abs(_z(m)), default=_NO_TEST
            )
            p = min((next(adjusted) for _ in test[name]), default=worst.p_value())
            if not test[name] and len(first.values("rho_u")) > 1:
                worst, p = Mean(0.0, 0.0, 0), 1.0  # holds by identity
            row |= {f"{name}_difference": worst.value, f"{name}_error": worst.error}
            row |= {f"{name}_z": _z(worst), f"{name}_p": p}
            row[f"{name}_{verdict}"] = None if math.isnan(p) else p >= SIGNIFICANCE
        rows.append(row)
    return rows


_NO_TEST = Mean(math.nan, math.nan, 0)


def _z(difference: Mean) -> float:
    if difference.error == 0:
        return math.copysign(math.inf, difference.value) if difference.value else 0.0
    return difference.value / difference.error


def _differences(first: Summary, second: Summary) -> dict[str, list[tuple[Mean, float]]]:
    """What should vanish, each with its finite-size allowance."""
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
        "rho_u": [(mean, scaled) for mean in rho_u],
        "energy": [(energy, allowance)],
        "p_k": [(mean, scaled) for mean in p_k],
    }
