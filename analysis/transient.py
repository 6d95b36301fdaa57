"""Show how fast the stationary chaotic rules forget their start, from jobs/chaotic.toml."""

import numpy as np
import pandas as pd
import published as paper
from evidence import PAPER_SIZE, Evidence

from hpc_schelling.analysis import with_error
from hpc_schelling.averaging.means import Mean

EDGES = (0, 0.5, 1, 2, 4, 8, 16, 200)  # times of the grid
# A rule that is its own mirror has the averages of its start.
MOVING = [rule for rule in paper.STATIONARY if rule != rule[::-1]]


def excess(data: Evidence, rule: str, name: str) -> np.ndarray:
    """[realization, span]: the mean between two edges, less that over the window."""
    integrals = data.dataset(rule)[f"{name}_integral"].sel(time=list(EDGES), method="nearest")
    means = np.diff(integrals.values) / np.diff(integrals["time"].values)
    return means - data.realizations(rule, PAPER_SIZE)[[name]].to_numpy()


def transients(data: Evidence) -> pd.DataFrame:
    """For each span of t, the largest excess of any rule, and the mean over the rules."""
    table = pd.DataFrame({"from": EDGES[:-1], "to": EDGES[1:]})
    for name in ("rho_u", "energy"):
        excesses = [excess(data, rule, name) for rule in MOVING]
        # Signed so that what is left of the start is positive.
        by_rule = [map(Mean.of, np.sign(each[:, 0].mean()) * each.T) for each in excesses]
        spans = list(zip(*by_rule, strict=True))
        largest = [max(span, key=lambda mean: abs(mean.value)) for span in spans]
        pooled = [Mean.sum([1 / len(MOVING)] * len(MOVING), span) for span in spans]
        for kind, means in (("largest", largest), ("mean", pooled)):
            table[f"{name}, {kind}"] = [with_error(mean.value, mean.error) for mean in means]
    return table


if __name__ == "__main__":
    print(transients(Evidence.from_command_line(__doc__)).to_string(index=False))
