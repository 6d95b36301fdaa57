import numpy as np
from spots import Fate, spot_fates

from hpc_schelling import simulate
from hpc_schelling.model.observables import unsatisfied_sites
from hpc_schelling.model.rules import Model


def can_settle(lattice, rule):
    """Tries every sequence of changes on the whole lattice. None if there are too many."""
    model, queue, seen = Model.from_rule(rule), [lattice], {lattice.tobytes()}
    for state in queue:
        if not len(sites := np.argwhere(unsatisfied_sites(state, model))):
            return True
        if len(seen) > 200:
            return None
        for site in sites:
            after = state.copy()
            after[tuple(site)] ^= 1
            if after.tobytes() not in seen:
                seen.add(after.tobytes())
                queue.append(after)
    return False


def stirred(lattice, rule, changes):
    model, random, lattice = Model.from_rule(rule), np.random.default_rng(1), lattice.copy()
    for _ in range(changes):
        if len(sites := np.argwhere(unsatisfied_sites(lattice, model))):
            lattice[tuple(random.choice(sites))] ^= 1
    return lattice


def test_fates_are_those_that_a_search_of_the_whole_lattice_finds():
    rule, compared = "10110", []
    for index in range(12):
        last = simulate(rule, 32, sweeps=5, index=index)["final_lattice"].values.astype(np.uint8)
        for lattice in (last, stirred(last, rule, 200)):
            if (expected := can_settle(lattice, rule)) is not None:
                fates = spot_fates(lattice, rule)
                assert (fates[Fate.CAN_DIE] == fates.total()) == expected
                compared.append((expected, fates.total() > 0))
    assert {(True, True), (False, True)} <= set(compared)


def test_no_blinker_dies_as_the_simulation_goes_on():
    early, late = (simulate("10110", 384, sweeps=sweeps) for sweeps in (3, 12))
    before, after = (spot_fates(run["final_lattice"].values, "10110") for run in (early, late))
    assert not late["frozen"]
    assert 50 < before[Fate.BLINKER] <= after[Fate.BLINKER] <= before.total()
