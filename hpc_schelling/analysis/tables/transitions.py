"""Active–frozen transitions along a scan of the share of reds."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from hpc_schelling.analysis.tables.cells import measured, with_error
from hpc_schelling.analysis.tables.summary import Summary, model_labels
from hpc_schelling.analysis.tables.table import Row, Table
from hpc_schelling.averaging.means import share_interval
from hpc_schelling.model.rules import HALF

RESAMPLES = 1000
MIN_POINTS = 3


def scan_labels(summary: Summary) -> dict[str, object]:
    """Those of the model, but for its share of reds."""
    ensemble = summary.ensemble
    labels = model_labels(replace(ensemble, model=replace(ensemble.model, red_fraction=HALF)))
    del labels["red_fraction"]
    return labels


def scans(summaries: Iterable[Summary]) -> dict[str, dict[int, list[Summary]]]:
    """By model and size, in rising order of size and of the share of reds."""
    lines = defaultdict(list)
    for each in sorted(summaries, key=lambda s: (s.ensemble.size, s.ensemble.model.red_fraction)):
        if each.is_shuffled and each.is_complete:
            lines[str(scan_labels(each)["model"]), each.ensemble.size].append(each)
    found: dict[str, dict[int, list[Summary]]] = defaultdict(dict)
    for (model, size), line in lines.items():
        if len(line) >= MIN_POINTS:
            found[model][size] = line
    return dict(found)


def _rows(summaries: Iterable[Summary]) -> list[Row]:
    rows: list[Row] = []
    for lines in scans(summaries).values():
        smaller: list[Row] = []
        for line in lines.values():
            found = _transitions(line)
            for row in found:
                alike = [other for other in smaller if other["active_side"] == row["active_side"]]
                before = min(
                    alike, key=lambda o: abs(o["red_fraction"] - row["red_fraction"]), default=None
                )
                row["drift"] = row["red_fraction"] - before["red_fraction"] if before else math.nan
                row["drift_error"] = (
                    math.hypot(row["error"], before["error"]) if before else math.nan
                )
            rows += found
            smaller = found
    return rows


def _transitions(line: Sequence[Summary]) -> list[Row]:
    x = np.array([float(each.ensemble.model.red_fraction) for each in line])
    counts = np.array([each.completed for each in line])
    survivors = np.array([each.survivors for each in line])
    rows = []
    for first, last, location, error in locate_crossings(x, survivors, counts):
        rises = survivors[last] / counts[last] > 0.5
        edge = line[last if rises else first].mean("rho_u", "surviving")
        rows.append(
            {
                **scan_labels(line[0]),
                "size": line[0].ensemble.size,
                "sweeps": min(each.ensemble.sweeps for each in line[first : last + 1]),
                "active_side": "above" if rises else "below",
                "red_fraction": location,
                "error": error,
                "edge_rho_u": edge.value,
                "edge_rho_u_error": edge.error,
            }
        )
    return rows


def locate_crossings(
    x: np.ndarray, survivors: np.ndarray, counts: np.ndarray
) -> list[tuple[int, int, float, float]]:
    """Where survival passes ½: the nearest clear point on each side, the place and its error."""
    low, high = np.array([share_interval(*pair) for pair in zip(survivors, counts, strict=True)]).T
    side = (low > 0.5).astype(int) - (high < 0.5)
    random, found = np.random.default_rng(0), []
    for first, last in pairwise(np.flatnonzero(side).tolist()):
        if side[first] == side[last]:
            continue
        span = slice(first, last + 1)
        survival = survivors[span] / counts[span]
        redrawn = random.binomial(counts[span], survival, (RESAMPLES, len(survival))) / counts[span]
        scatter = np.nanstd(_halfway(x[span], redrawn))
        # A jump between two points may lie anywhere between them.
        resolution = np.abs(np.diff(survival) * np.diff(x[span])).max() / math.sqrt(12)
        found.append(
            (first, last, float(_halfway(x[span], survival)), math.hypot(scatter, resolution))
        )
    return found


def _halfway(x: np.ndarray, survival: np.ndarray) -> np.ndarray:
    """The mean of all the places where the line through the points crosses ½."""
    left, right = survival[..., :-1], survival[..., 1:]
    crosses = (left > 0.5) != (right > 0.5)
    with np.errstate(invalid="ignore", divide="ignore"):
        places = x[:-1] + np.diff(x) * (0.5 - left) / (right - left)
        return np.where(crosses, places, 0).sum(-1) / crosses.sum(-1)


def _cells(row: Row) -> dict[str, object]:
    return {
        "L": row["size"],
        "active": row["active_side"],
        "share of reds": with_error(row["red_fraction"], row["error"]),
        "drift from last L": measured(row, "drift"),
        "rho_u at the edge": measured(row, "edge_rho_u"),
    }


TABLE = Table(
    "transitions",
    "Transitions between active and frozen, where survival is 1/2",
    _rows,
    _cells,
    if_empty="they need a scan of `red_fractions` in which survival crosses 1/2",
)
