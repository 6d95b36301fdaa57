"""A conclusion has three outcomes: yes, no, and not enough data."""

import math
from enum import StrEnum
from typing import NamedTuple

from hpc_schelling.averaging.means import Mean

HOPELESS = 1000  # times the realizations
THREE_ERRORS = 20  # as `tests`: for a verdict that noise alone would otherwise give too often


class Outcome(StrEnum):
    YES = "yes"
    NO = "no"
    UNDECIDED = "not enough data"


class Verdict(NamedTuple):
    outcome: Outcome = Outcome.UNDECIDED
    shortfall: float = 1.0  # about this many times the realizations would decide it

    @property
    def answer(self) -> bool | None:
        return {Outcome.YES: True, Outcome.NO: False}.get(self.outcome)

    @property
    def advice(self) -> str | None:
        """What would decide it, if it is not decided."""
        return more_realizations(self.shortfall) if self.answer is None else None


def within(estimate: Mean, low: float, high: float, tests: int = 1) -> Verdict:
    """Yes if the interval lies from `low` to `high`, no if it lies outside. Either may be infinite.

    An interval that is not reliable decides nothing. Where any of several `tests` could say no,
    that takes a wider interval.
    """
    verdict = interval_within(estimate.value, estimate.interval, low, high)
    if tests > 1 and verdict.outcome is Outcome.NO:
        verdict = interval_within(estimate.value, estimate.interval_among(tests), low, high)
    if estimate.reliable:
        return verdict
    needs = [need for need in (verdict.shortfall, estimate.shortfall) if not math.isnan(need)]
    return Verdict(Outcome.UNDECIDED, max(needs))


def interval_within(
    value: float, interval: tuple[float, float], low: float, high: float
) -> Verdict:
    """The same for any interval around `value`, such as that of a share."""
    least, most = interval
    if low <= least and most <= high:
        return Verdict(Outcome.YES)
    if most < low or least > high:
        return Verdict(Outcome.NO)
    if math.isnan(value + least + most):
        return Verdict(Outcome.UNDECIDED, math.nan)
    # The interval must shrink, as 1/√n, until it clears the bounds that it straddles.
    reaches = [
        ((most if bound > value else least) - value) / (bound - value)
        if bound != value
        else math.inf
        for bound in (low, high)
        if least <= bound <= most
    ]
    # A value may lie near a bound by chance, so half of the room between the bounds is enough.
    enough = max(2 * (most - least) / (high - low), 2) if 0 < high - low < math.inf else math.inf
    return Verdict(Outcome.UNDECIDED, min(max(reaches), enough) ** 2)


def all_of(verdicts: list[Verdict]) -> Verdict:
    """No if any is no, and yes if all are yes."""
    if any(verdict.outcome is Outcome.NO for verdict in verdicts):
        return Verdict(Outcome.NO)
    undecided = [verdict for verdict in verdicts if verdict.outcome is Outcome.UNDECIDED]
    return max(undecided, key=lambda verdict: verdict.shortfall, default=Verdict(Outcome.YES))


def more_realizations(shortfall: float) -> str:
    if math.isnan(shortfall):
        return "needs more realizations"
    if shortfall > HOPELESS:
        return f"needs over {HOPELESS} times the realizations"
    unit = 10 ** math.floor(math.log10(max(shortfall, 1)))
    return f"needs about {max(math.ceil(shortfall / unit) * unit, 2)} times the realizations"
