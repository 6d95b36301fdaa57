"""The paper's four colors of an agent."""

import numpy as np

from hpc_schelling.model.observables import unsatisfied_sites
from hpc_schelling.model.rules import Model

KIND_COLORS = {
    "blue": "#1f3fbf",
    "red": "#d7191c",
    "unsatisfied blue": "#5fe0f0",
    "unsatisfied red": "#ffe14d",
}


def agent_kinds(lattice: np.ndarray, rule: str) -> np.ndarray:
    """Positions in KIND_COLORS."""
    neighborhood = "moore" if len(rule.partition("/")[0]) == 9 else "von-neumann"
    return lattice + 2 * unsatisfied_sites(lattice, Model.from_rule(rule, neighborhood))
