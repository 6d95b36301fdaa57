"""Table 1, the mean field, and the curves of Figure 2."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import published as paper
from evidence import PAPER_SIZE, Evidence
from margins import NO_DIFFERENCE, SAME_ENERGY, SAME_RATIO, TRUE, above, around, printed
from readings import Reading

from claims.claim import Claim

OWN_MIRRORS = [rule for rule in paper.STATIONARY if rule == rule[::-1]]
CURVE_TIMES = (1, 10, 100, 500)


def claims(data: Evidence) -> Iterator[Claim]:
    def mean_field(rule: str) -> Reading:
        return Reading.exact(paper.TABLE_1[rule].mean_field)

    def computed_mean_field(rule: str) -> Reading:
        value = data.row("averages", rule)["rho_u_mean_field"]
        return Reading.fact(value == paper.TABLE_1[rule].mean_field, f"{value:g}")

    def rho_u(rule: str) -> Reading:
        return data.average(rule, "rho_u") if rule in paper.STATIONARY else data.plateau(rule)

    for rule in paper.STATIONARY:
        entry = paper.TABLE_1[rule]
        yield Claim.one(f"{rule}: ρ_u", printed(entry.rho_u), data.average, rule, "rho_u")
        yield Claim.one(f"{rule}: E/L²", printed(entry.energy), data.average, rule, "energy")
    yield Claim.each("the mean-field row of Table 1", TRUE, computed_mean_field, paper.TABLE_1)
    yield Claim.each(
        "ρ_u is within 15% of mean field (their ratio)",
        around(1, 0.15),
        lambda rule: rho_u(rule).over(mean_field(rule)),
        paper.TABLE_1,
    )
    yield Claim.each(
        "mean field is exact for ρ_u of a rule that is its own mirror (their difference)",
        NO_DIFFERENCE,
        lambda rule: rho_u(rule).minus(mean_field(rule)),
        [*OWN_MIRRORS, "11011"],
    )
    yield Claim.each(
        "and for its E/L², but for 11011",
        NO_DIFFERENCE,
        lambda rule: data.average(rule, "energy"),
        OWN_MIRRORS,
    )
    yield Claim.one(
        "the 13 stationary rules always survive (all L)",
        TRUE,
        lambda: Reading.always(np.concatenate([data.survivors(r) for r in paper.STATIONARY])),
    )
    yield from _two_sizes(data)


def _two_sizes(data: Evidence) -> Iterator[Claim]:
    def compared(rule: str, name: str, time: float) -> Reading:
        small, large = (data.at_time(rule, size, name, time) for size in (64, PAPER_SIZE))
        return small.over(large) if name == "rho_u" else small.minus(large)

    for rule in ("00100", "00110"):
        for name, symbol, margin in (("rho_u", "ρ_u", SAME_RATIO), ("energy", "E", SAME_ENERGY)):
            yield Claim(
                f"{rule}: {symbol}(t) at L = 64 and 128 coincide",
                margin,
                {f"t = {time}": partial(compared, rule, name, time) for time in CURVE_TIMES},
            )
    yield Claim.each(
        "but not ρ_u(t) of 01011 and 11010 (their ratio at t = 10⁴)",
        above(SAME_RATIO.high),
        lambda rule: compared(rule, "rho_u", 1e4),
        ("01011", "11010"),
    )
