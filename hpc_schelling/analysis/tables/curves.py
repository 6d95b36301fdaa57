"""ρ_u(t), E(t) and the survival probability of one ensemble."""

import warnings
from typing import TYPE_CHECKING

import numpy as np

from hpc_schelling.analysis.sources.source import Source
from hpc_schelling.analysis.tables.summary import OBSERVABLES, Summary
from hpc_schelling.averaging.means import CONFIDENCE, share_interval
from hpc_schelling.model.clock import TIME_GRID

if TYPE_CHECKING:
    import xarray as xr


def ensemble_curves(summary: Summary) -> "xr.Dataset":
    import xarray as xr

    end, frozen = summary.ends.time, summary.ends.frozen
    # One time more than was sampled shows where an ensemble that froze came to rest.
    time = TIME_GRID[: len(summary.source.time) + int(frozen.all())]
    names = [*OBSERVABLES, *(["disturbed"] if summary.ensemble.track_disturbed else [])]
    variables: dict[str, tuple[tuple[str, ...], np.ndarray]] = {}
    for name in names:
        count, mean, error = _moments(summary.source, name, len(time))
        variables[name] = (("population", "time"), mean)
        variables[f"{name}_error"] = (("population", "time"), error)
        variables.setdefault("count", (("population", "time"), count.astype(int)))
    for suffix, values in zip(("", "_low", "_high"), kaplan_meier(end, frozen, time), strict=True):
        variables[f"survival{suffix}"] = (("time",), values)
    # The cap counts sweeps, so it removes the realizations with high ρ_u first.
    is_selected = (time > end[~frozen].min(initial=np.inf)) | (not summary.is_complete)
    variables["selected"] = (("time",), is_selected)
    return xr.Dataset(variables, {"population": ["surviving", "all"], "time": time}, summary.labels)


def _moments(source: Source, name: str, times: int) -> tuple[np.ndarray, ...]:
    """Count, mean and error [population, time]. In "all", a frozen lattice keeps its last value."""
    sums = np.zeros((3, 2, times))
    for block in source.blocks(name, f"final_{name}", "frozen"):
        running = np.full((len(block[name]), times), np.nan)
        running[:, : block[name].shape[1]] = block[name]
        held = np.where(block["frozen"] == 1, block[f"final_{name}"], np.nan)[:, None]
        for population, values in enumerate((running, np.where(np.isnan(running), held, running))):
            terms = (~np.isnan(values), values, values**2)
            sums[:, population] += [np.nansum(term, axis=0) for term in terms]
    count, total, squares = sums
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = total / count
        variance = np.maximum(squares / count - mean**2, 0) / np.where(count > 1, count - 1, np.nan)
    return count, mean, np.sqrt(variance)


def kaplan_meier(end: np.ndarray, frozen: np.ndarray, time: np.ndarray) -> tuple[np.ndarray, ...]:
    """The share not yet frozen at each time, and its interval. Reaching the cap is censoring."""
    from scipy import stats

    if not len(end):
        return (np.full(len(time), np.nan),) * 3
    estimate = stats.ecdf(stats.CensoredData.right_censored(end, ~frozen)).sf
    survival = estimate.evaluate(time)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        interval = estimate.confidence_interval(CONFIDENCE, method="log-log")
    low, high = interval.low.evaluate(time), interval.high.evaluate(time)
    # Greenwood's variance vanishes at 1 and 0, where the plain binomial interval takes over.
    for k in np.flatnonzero((survival == 1) | (survival == 0)):
        witnesses = int((frozen | (end >= time[k])).sum())
        low[k], high[k] = share_interval(survival[k] * witnesses, witnesses)
    return survival, low, high
