"""Show how fast the stationary chaotic rules forget their start, from jobs/chaotic.toml."""

import numpy as np
import pandas as pd
import published as paper
from evidence import PAPER_SIZE, Evidence

from hpc_schelling.analysis import with_error
from hpc_schelling.averaging.means import Mean

EDGES = (0, 0.5, 1, 2, 4, 8, 16, 200)  # times of the grid


def excess(data: Evidence, rule: str, name: str) -> np.ndarray:
    """[realization, span]: the mean between two edges, less that over the window."""
    integrals = data.dataset(rule)[f"{name}_integral"].sel(time=list(EDGES), method="nearest")
    means = np.diff(integrals.values) / np.diff(integrals["time"].values)
    return means - data.realizations(rule, PAPER_SIZE)[[name]].to_numpy()


def transients(data: Evidence) -> pd.DataFrame:
    """For each span of t, the largest excess of any rule, and the largest in units of its error."""
    table = pd.DataFrame({"from": EDGES[:-1], "to": EDGES[1:]})
    for name in ("rho_u", "energy"):
        by_rule = [[Mean.of(span) for span in excess(data, r, name).T] for r in paper.STATIONARY]
        spans = [
            [mean for mean in span if mean.error > 1e-12] for span in zip(*by_rule, strict=True)
        ]
        largest = (max(span, key=lambda mean: abs(mean.value)) for span in spans)
        table[name] = [with_error(abs(mean.value), mean.error) for mean in largest]
        table[f"{name} in errors"] = [max(abs(m.value) / m.error for m in span) for span in spans]
    return table.round(1)


if __name__ == "__main__":
    print(transients(Evidence.from_command_line(__doc__)).to_string(index=False))
