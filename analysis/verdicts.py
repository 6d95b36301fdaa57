"""The tests that decide the scorecard. Each returns what was measured, and a verdict."""

import math

from scipy import stats

from hpc_schelling.analysis import with_error

AGREES, DIFFERS, UNDECIDED = "agrees", "differs", "not enough data"
SIGMAS = 3
FEWEST_FOR_ALWAYS = 20

RULES = """\
A number *differs* if it is further from the paper's than 3 standard errors plus one unit of the
paper's last digit (0.1 for exponents). Otherwise it *agrees*, if its error is below that unit.
A bound must hold, or fail, by 3 standard errors; for a share, by an exact 99.7% interval.
"Always" *differs* on one counterexample, and *agrees* after 20 cases without one.
Anything else is *not enough data*. Sizes are L = 128 unless stated."""

Verdict = tuple[str, str]


def near(measured: tuple[float, float], claimed: float, unit: float) -> Verdict:
    value, error = measured
    if abs(value - claimed) > SIGMAS * error + unit:
        return with_error(value, error), DIFFERS
    return with_error(value, error), AGREES if error <= unit else UNDECIDED


def between(measured: tuple[float, float], low: float, high: float) -> Verdict:
    value, error = measured
    return with_error(value, error), _within(
        value - SIGMAS * error, value + SIGMAS * error, low, high
    )


def share_between(hits: int, count: int, low: float, high: float) -> Verdict:
    interval = stats.binomtest(hits, count).proportion_ci(0.997)
    return f"{hits} of {count}", _within(*interval, low, high)


def always(hits: int, count: int) -> Verdict:
    if hits < count:
        return f"{hits} of {count}", DIFFERS
    return f"{hits} of {count}", AGREES if count >= FEWEST_FOR_ALWAYS else UNDECIDED


def no_exceptions(exceptions: list[str], checked: int) -> Verdict:
    """For a list of statements that each have a test of their own."""
    if exceptions:
        return f"not {', '.join(exceptions)}", DIFFERS
    return f"all {checked}", AGREES if checked else UNDECIDED


def exceeds(first: tuple[int, int], second: tuple[int, int]) -> Verdict:
    """Whether the first share, as (hits, count), is the greater, by Fisher's exact test."""
    table = [[hits, count - hits] for hits, count in (first, second)]
    text = " against ".join(f"{hits} of {count}" for hits, count in (first, second))
    for alternative, verdict in (("greater", AGREES), ("less", DIFFERS)):
        if stats.fisher_exact(table, alternative).pvalue < stats.norm.sf(SIGMAS):
            return text, verdict
    return text, UNDECIDED


def _within(least: float, most: float, low: float, high: float) -> str:
    if low <= least and most <= high:
        return AGREES
    return DIFFERS if not math.isnan(least) and (most < low or least > high) else UNDECIDED
