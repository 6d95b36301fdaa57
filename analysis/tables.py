"""Make the paper's two tables. Prints them, and keeps them in DIR/paper as CSV and LaTeX."""

import csv

import numpy as np
import pandas as pd
import published as paper
from evidence import PAPER_SIZE, Evidence

from hpc_schelling.analysis import latex, with_error


def table_1(data: Evidence) -> pd.DataFrame:
    rows = []
    for rule, (rho_u, energy, mean_field) in paper.TABLE_1.items():
        is_stationary = energy is not None
        measured = data.average(rule, "all_rho_u") if is_stationary else data.plateau(rule)
        rows.append(
            {
                "rule": rule,
                "energy": with_error(*data.average(rule, "all_energy"))
                if is_stationary
                else "grows",
                "paper's energy": f"{energy:.3f}" if is_stationary else "grows",
                "rho_u": with_error(*measured),
                "paper's rho_u": f"{rho_u:.3f}",
                "mean field": mean_field,
            }
        )
    return pd.DataFrame(rows)


def table_2(data: Evidence) -> pd.DataFrame:
    rows = []
    for rule in paper.CLASSES["sponge"]:
        changes = data.dataset(rule, PAPER_SIZE)["energy"].diff("time")
        trends = {(True, False): "nondecreasing", (False, True): "nonincreasing"}
        survival = data.averages.loc[rule, "survival"]
        fit = data.fit(rule)
        power = f"L to the {with_error(fit['exponent'], fit['error'])}"
        rows.append(
            {
                "rule": rule,
                "energy": trends.get(
                    (bool((changes > 0).any()), bool((changes < 0).any())), "oscillating"
                ),
                "long times": "frozen"
                if survival.max() == 0
                else "blinkers"
                if survival.min() > 0.5
                else "mixed",
                "rho_u": fit["reason"] if np.isnan(fit["exponent"]) else power,
            }
        )
    return pd.DataFrame(rows)


if __name__ == "__main__":
    evidence = Evidence.from_command_line(__doc__)
    (folder := evidence.folder / "paper").mkdir(exist_ok=True)
    for make in (table_1, table_2):
        table = make(evidence)
        print(table.to_string(index=False), end="\n\n")
        table.to_csv(folder / f"{make.__name__}.csv", index=False, quoting=csv.QUOTE_NONNUMERIC)
        (folder / f"{make.__name__}.tex").write_text(latex(table))
