"""Our own explanation: large lattices survive because blinkers have a fixed density."""

from collections.abc import Iterator
from functools import partial

import published as paper
from evidence import Evidence
from margins import NEARLY_ALL, SAME_RATIO, exponent, roughly
from readings import Reading
from spot_counts import SpotCounts

from claims.claim import Claim

REFERENCE_SIZE = 1024


def claims(data: Evidence) -> Iterator[Claim]:
    spots = SpotCounts(data)

    def both(statement, margin, measure, *arguments) -> Claim:
        cases = {rule: partial(measure, rule, *arguments) for rule in paper.MIXED}
        return Claim(statement, margin, cases)

    def survivors_rho_u(rule: str, size: int) -> Reading:
        ours, reference = (
            data.average(rule, "rho_u", L, "surviving") for L in (size, REFERENCE_SIZE)
        )
        return ours.over(reference)

    def density(rule: str, size: int) -> Reading:
        reference = spots.density(rule, REFERENCE_SIZE, "surviving")
        return spots.density(rule, size, "frozen").over(reference)

    for population, sizes in (("frozen", (64, 128, 256)), ("surviving", (256, 512, 1024, 2048))):
        for size in sizes:
            statement = f"nearly all active spots can never die: {population}, L = {size}"
            yield both(statement, NEARLY_ALL, spots.lasting, size, population)
    for size in (256, 512, 2048):
        statement = f"survivors have the same ρ_u at L = {size} as at {REFERENCE_SIZE}"
        yield both(statement, SAME_RATIO, survivors_rho_u, size)
    for size in (128, 256):
        statement = (
            f"frozen lattices at L = {size} have roughly those survivors' density of blinkers"
        )
        yield both(statement, roughly(1), density, size)
    for rule, claimed in paper.MIXED.items():
        yield Claim.one(
            f"{rule}: the paper's exponent of ρ_u holds up to L = 128",
            exponent(claimed),
            lambda rule: data.size_exponent(rule, "all", data.up_to_128),
            rule,
        )
