"""The paper's quantitative claims, each as (statement, test, the test's arguments...)."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import published as paper
from evidence import PAPER_SIZE, Evidence, log_slope
from verdicts import (
    AGREES,
    DIFFERS,
    UNDECIDED,
    Verdict,
    always,
    between,
    exceeds,
    near,
    no_exceptions,
    share_between,
)

import hpc_schelling

Claims = Iterator[tuple]


def chaotic(data: Evidence) -> Claims:
    """Chaotic rules"""

    def entry(rule, column, claimed):
        return near(data.average(rule, column), claimed, 0.001)

    def mean_field_values():
        found = {
            rule: data.averages.loc[rule, "rho_u_mean_field"].iloc[0] for rule in paper.TABLE_1
        }
        return no_exceptions(
            [r for r, row in paper.TABLE_1.items() if found[r] != row[2]], len(found)
        )

    def discrepancy(rule):
        (value, error), mean_field = data.average(rule, "all_rho_u"), paper.TABLE_1[rule][2]
        return abs(mean_field - value) / mean_field, error / mean_field

    def surviving():
        return always(*np.sum([data.survivors(rule) for rule in paper.TABLE_1], axis=0))

    for rule in paper.STATIONARY:
        rho_u, energy, _ = paper.TABLE_1[rule]
        yield f"{rule}: ρ_u = {rho_u:.3f}", entry, rule, "all_rho_u", rho_u
        yield f"{rule}: E/L² = {energy:.3f}", entry, rule, "all_energy", energy
    yield "the mean-field row of Table 1", mean_field_values
    yield (
        "ρ_u is within 15% of mean field (the worst rule)",
        lambda: between(max(map(discrepancy, paper.STATIONARY)), 0, 0.15),
    )
    yield "all 14 always survive", surviving


def mirrors(data: Evidence) -> Claims:
    """Mirror rules"""

    def check(column, rules):
        table = data.analysis.mirror
        rows = table[table["model"].isin(rules) & (table["size"] == PAPER_SIZE)].dropna(
            subset=column
        )
        return no_exceptions(rows["rule"][~rows[column].astype(bool)].tolist(), len(rows))

    every_rule = [rule for rules in paper.CLASSES.values() for rule in rules]
    yield "chaotic: ρ_u(s′) = ρ_u(s)", check, "rho_u_symmetric", paper.STATIONARY
    yield "chaotic: E(s′) = −E(s)", check, "energy_antisymmetric", paper.STATIONARY
    yield "chaotic: p′(z − k) = p(k)", check, "p_k_symmetric", paper.STATIONARY
    yield "any rule: ρ_u(s′) = ρ_u(s)", check, "rho_u_symmetric", every_rule


def rule_11011(data: Evidence) -> Claims:
    """Rule 11011"""

    def growth():
        curve = data.analysis.curves("11011", PAPER_SIZE).sel(population="all")
        early = curve.sel(time=slice(0.005 * PAPER_SIZE**2, 0.03 * PAPER_SIZE**2))
        # Errors at different times are correlated, so only the ends and the middle are used.
        ends = early.isel(time=[0, len(early.time) // 2, -1])
        points = zip(ends.time.values, ends.energy.values, ends.energy_error.values, strict=True)
        return near(log_slope(list(points)), 1, 0.1)

    def jump():
        # On 4×4 a step lasts at least 1/16, so the first sample shows at most one swap.
        runs = (hpc_schelling.simulate("11011", 4, sweeps=1, index=k) for k in range(300))
        changes = {round(16 * float(run.energy[:2].diff("time").sum())) for run in runs} - {0}
        return f"ΔE = {', '.join(map(str, sorted(changes)))}", AGREES if changes == {6} else DIFFERS

    def shares():
        by_like = data.averages.loc["11011", PAPER_SIZE]["shares_by_like"]
        holds = by_like[0] > 0.75 and by_like[4] < 0.05
        return f"{by_like[0]:.3f} and {by_like[4]:.3f}", AGREES if holds else DIFFERS

    yield "ρ_u = 0.375 while t ≪ L²", lambda: near(data.plateau("11011"), 0.375, 0.001)
    yield "E grows as t^1", growth
    yield "E never falls", lambda: _monotone(data, "11011", +1)
    yield "a swap that changes E adds 6", jump
    yield "ordering takes t ~ L^2", lambda: near(data.time_exponent("11011", "energy", 0.8), 2, 0.1)
    yield "in the end q₄ is near 1 (> 0.75) and q₀ very small (< 0.05)", shares


def coarsening(data: Evidence) -> Claims:
    """Segregated and checkerboard rules"""

    def exponent(rule, claimed):
        return near(data.survivors_exponent(rule), claimed, 0.1)

    def decay(rule):
        row = data.analysis.decay.set_index("model").loc[rule]
        return near((row["exponent"], row["error"]), -0.5, 0.1)

    def share(rule, low, high):
        return share_between(*data.survivors(rule), low, high)

    def cusp(rule):
        return near(data.time_exponent(rule, "survival", 0.5), 2, 0.1)

    for rule, claimed in (paper.SEGREGATED | paper.CHECKERBOARD).items():
        yield f"{rule}: survivors' ρ_u ~ L^{claimed:g} (at t = L²)", exponent, rule, claimed
        yield f"{rule}: ρ_u ~ t^-0.5 (largest L)", decay, rule
    for rule, size in product(("01011", "10011"), (64, PAPER_SIZE)):
        yield f"{rule} always survives at L = {size}", _always_survives, data, rule, size
    yield "00011 sometimes freezes", share, "00011", 0, 0.999
    yield (
        "00011 survives more often at L = 128 than at 16",
        lambda: exceeds(data.survivors("00011"), data.survivors("00011", 16)),
    )
    for rule in paper.CHECKERBOARD:
        yield f"{rule}: survival is small (< 10%)", share, rule, 0, 0.1
        yield f"{rule}: the time to freeze ~ L^2", cusp, rule


def sponges(data: Evidence) -> Claims:
    """Sponge rules"""

    def exponent(rule, claimed, analysis=None):
        fit = data.fit(rule, "all", analysis)
        if not np.isnan(fit["plateau"]):
            return fit["reason"], DIFFERS
        return near((fit["exponent"], fit["error"]), claimed, 0.1)

    def freezes(rule):
        survivors, count = np.sum([data.survivors(rule, size) for size in data.sizes(rule)], axis=0)
        return always(count - survivors, count)

    def settles(rule):
        level = 1.05 * data.average(rule, "all_rho_u")[0]
        return between(data.crossing_time(rule, PAPER_SIZE, "rho_u", level), 200 / 3, 200 * 3)

    def is_flat(rule):
        fit = data.fit(rule)
        if not np.isnan(fit["plateau"]):
            return fit["reason"], AGREES
        return near((fit["exponent"], fit["error"]), 0, 0.1)

    def sweeps_to_freeze(rule):
        run = data.dataset(rule, PAPER_SIZE)
        sweeps = run["steps"].values[run["frozen"].values == 1] / PAPER_SIZE**2
        return between((sweeps.mean(), sweeps.std() / len(sweeps) ** 0.5), 1 / 3, 3)

    for rule, sign in paper.FREEZING.items():
        yield f"{rule} always freezes (all L)", freezes, rule
        yield f"{rule}: E never {'falls' if sign > 0 else 'rises'}", _monotone, data, rule, sign
        yield f"{rule}: ρ_u ~ L^-1", exponent, rule, -1
    for rule in paper.BLINKING:
        yield f"{rule} always survives", _always_survives, data, rule, PAPER_SIZE
    for rule in ("00110", "01100"):
        yield (
            f"{rule}: ρ_u = 0.041",
            lambda r: near(data.average(r, "all_rho_u"), 0.041, 0.001),
            rule,
        )
        yield f"{rule}: ρ_u does not depend on L", is_flat, rule
        yield f"{rule} settles (to 5%) at t of order 200 (a factor of 3)", settles, rule
    yield "01110: ρ_u = 0.12 while t ≪ L²", lambda: near(data.plateau("01110"), 0.12, 0.01)
    yield (
        "01110 decays at t ~ L^2",
        lambda: near(data.time_exponent("01110", "rho_u", 0.09), 2, 0.1),
    )
    yield (
        "01110: 0.12 of the satisfied are ever disturbed (L = 512)",
        lambda: near(data.average("01110", "disturbed", 512), 0.12, 0.01),
    )
    for rule, claimed in paper.MIXED.items():
        yield (
            f"{rule}: ρ_u ~ L^{claimed} up to L = 128",
            lambda *a: exponent(*a, data.up_to_128),
            rule,
            claimed,
        )
        yield f"{rule}: ρ_u ~ L^{claimed} over all L", exponent, rule, claimed
        yield f"{rule} freezes in about a sweep (a factor of 3)", sweeps_to_freeze, rule
        yield f"{rule}: survival is small (< 10%) at L = 64", _survival, data, rule, 64, 0, 0.1
        for size in (16, 256):
            yield (
                f"{rule} survives more often at L = {size} than at 128",
                _more_often,
                data,
                rule,
                size,
            )
        yield f"{rule} mostly (> 50%) survives at L = 1024", _survival, data, rule, 1024, 0.5, 1


def patterns(data: Evidence) -> Claims:
    """Classes and fixed points"""

    def inferred(name):
        table = data.analysis.classes.dropna(subset="class").set_index("model")["class"]
        wrong = [rule for rule in paper.CLASSES[name] if table[rule] != name]
        return no_exceptions(wrong, len(paper.CLASSES[name]))

    def stability(verdict, listed, is_exhaustive):
        table = data.analysis.stability
        table = table[table["fixed_point"] & (table["defects"] == 1)]
        found = set(map(tuple, table[table["stability"] == verdict][["rule", "start"]].values))
        claimed = {(rule, start) for start, rules in listed.items() for rule in rules}
        if not claimed <= set(map(tuple, table[["rule", "start"]].values)):
            return "-", UNDECIDED
        wrong = found - claimed if is_exhaustive else claimed - found
        return no_exceptions([f"{rule} on {start}" for rule, start in sorted(wrong)], len(claimed))

    for name, rules in paper.CLASSES.items():
        yield f"{len(rules)} rules are {name}", inferred, name
    for verdict, listed in (("stable", paper.STABLE), ("unstable", paper.UNSTABLE)):
        yield (
            f"the listed cases are fully {verdict} (one pair of defects)",
            stability,
            verdict,
            listed,
            False,
        )
        yield f"the list of fully {verdict} cases is whole", stability, verdict, listed, True


def blinkers(data: Evidence) -> Claims:
    """Beyond the paper: 01101 and 10110 freeze when one color of blinker runs out"""

    def density(rule, size):
        return near(data.average(rule, "surviving_rho_u", size), 0.0007, 0.0001)

    def left_over(rule):
        return between(data.average(rule, "frozen_rho_u", 256), 0.0006, 1)

    for rule in paper.MIXED:
        for size in (256, 512, 1024, 2048):
            yield f"{rule}: survivors have ρ_u = 0.0007 at L = {size}", density, rule, size
        yield (
            f"{rule}: frozen lattices keep that many (> 0.0006), in one color (L = 256)",
            left_over,
            rule,
        )
        yield (
            f"{rule} survives more often at L = 1024 than at 256",
            _more_often,
            data,
            rule,
            1024,
            256,
        )


def _monotone(data: Evidence, rule: str, sign: int) -> Verdict:
    wrong_way = (sign * data.dataset(rule, PAPER_SIZE)["energy"].diff("time") < 0).any("time")
    return always(int((~wrong_way).sum()), len(wrong_way))


def _always_survives(data: Evidence, rule: str, size: int) -> Verdict:
    return always(*data.survivors(rule, size))


def _survival(data: Evidence, rule: str, size: int, low: float, high: float) -> Verdict:
    return share_between(*data.survivors(rule, size), low, high)


def _more_often(data: Evidence, rule: str, size: int, other: int = PAPER_SIZE) -> Verdict:
    return exceeds(data.survivors(rule, size), data.survivors(rule, other))


SECTIONS = (chaotic, mirrors, rule_11011, coarsening, sponges, patterns, blinkers)
