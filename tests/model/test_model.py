from fractions import Fraction

import numpy as np
import pytest

from hpc_schelling.model import observables
from hpc_schelling.model.rules import ALL_RULES, RULE_CLASSES, Model
from hpc_schelling.model.start import PATTERNS, Start
from tests.kernel.reference import recount


def test_the_classes_share_out_the_rules_as_the_paper_counts_them():
    assert sorted(rule for rules in RULE_CLASSES.values() for rule in rules) == list(ALL_RULES)
    assert [len(rules) for rules in RULE_CLASSES.values()] == [14, 3, 3, 11, 1]


@pytest.mark.parametrize(
    ("rule", "published"), [("00001", 0.9375), ("00010", 0.75), ("01001", 0.6875), ("11011", 0.375)]
)
def test_mean_field_matches_table_1(rule, published):
    assert Model.from_rule(rule).mean_field_rho_u == published


@pytest.mark.parametrize(
    ("rule", "neighborhood"), [("00011/01010", "von-neumann"), ("111110111/001100000", "moore")]
)
def test_mean_field_is_what_an_uncorrelated_lattice_has(rule, neighborhood):
    model = Model.from_rule(rule, neighborhood, Fraction(3, 10))
    lattice = (np.random.default_rng(0).random((1000, 1000)) < 0.3).astype(np.uint8)
    unhappy, _ = recount(lattice, rule)
    assert (observables.unsatisfied_sites(lattice, model) == unhappy).all()
    assert unhappy.mean() == pytest.approx(model.mean_field_rho_u, abs=0.003)


@pytest.mark.parametrize(
    ("pattern", "likes"), list(zip(PATTERNS, [{0}, {1}, {2}, {3}, {3, 4}], strict=True))
)
def test_patterns_are_the_papers_fixed_points(pattern, likes):
    lattice = Start(pattern).lattice(12)
    assert lattice.sum() == 72
    assert set(observables.like_neighbors(lattice, Model.from_rule("11111")).flat) == likes
