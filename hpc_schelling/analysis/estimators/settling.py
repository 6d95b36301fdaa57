"""Whether a quantity has settled, by the size of its drift between the halves of the window."""

from hpc_schelling.analysis.estimators.verdicts import Outcome, Verdict, interval_within, within
from hpc_schelling.averaging.means import Mean
from hpc_schelling.averaging.populations import Population

RHO_U_DRIFT = 0.03  # of itself; a decay as t**-0.1 gives a little more
ENERGY_DRIFT = 0.01


def has_settled(population: Population, observable: str) -> Verdict:
    if population.count and population.is_at_rest:
        return Verdict(Outcome.YES)
    return is_steady(population.drift(observable), drift_margin(population, observable))


def drift_margin(population: Population, observable: str) -> float:
    return RHO_U_DRIFT * population.mean("rho_u").value if observable == "rho_u" else ENERGY_DRIFT


def is_steady(drift: Mean, margin: float) -> Verdict:
    """A missed kind could hide a drift, but hardly undo one that all the others share."""
    plain = interval_within(drift.value, drift.interval, -margin, margin)
    return plain if plain.outcome is Outcome.NO else within(drift, -margin, margin)
