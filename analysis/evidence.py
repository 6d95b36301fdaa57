"""The measurements that the scripts take from one results folder."""

import argparse
import math
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from readings import HIGHER_CAP, Reading
from scipy.stats import mstats

import hpc_schelling
from hpc_schelling.analysis import Analysis, analyze, with_error
from hpc_schelling.analysis.estimators.slopes import Slopes, independent_slopes
from hpc_schelling.averaging.means import Mean

PAPER_SIZE = 128
EARLY = 0.03  # the t/L² up to which t ≪ L²
UNRELIABLE = "unreliable; needs more realizations"
UNSETTLED = "not shown to have settled; needs more realizations or a higher cap"
TIMED_SIZES = (32, 64, 128)  # for the exponents of times


class MissingData(LookupError):
    """The job lacks something, which the message names."""


class Moves(NamedTuple):
    """Whether each realization's E ever did so between two samples."""

    rose: np.ndarray
    fell: np.ndarray


class Evidence:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.analysis = analyze(folder)
        if not self.analysis.averages["complete"].all():
            raise hpc_schelling.InputError(f"{folder} is unfinished, and so a biased sample")
        self.averages = self.analysis.averages.set_index(["model", "size"]).sort_index()
        self._results = hpc_schelling.open_results(folder)

    @classmethod
    def from_command_line(cls, description: str | None) -> "Evidence":
        parser = argparse.ArgumentParser(description=description)
        parser.add_argument("folder", type=Path, help="results of one of the paper's jobs")
        try:
            return cls(parser.parse_args().folder)
        except hpc_schelling.InputError as error:
            parser.error(str(error))

    @cached_property
    def up_to_128(self) -> Analysis:
        return analyze(self.folder, sizes=(0, PAPER_SIZE))

    @cached_property
    def _early(self) -> Analysis:
        """Long before 11011 and 01110 leave their plateaus."""
        return analyze(self.folder, window=(5, 20), sizes=(PAPER_SIZE, 512))

    def sizes(self, rule: str) -> list[int]:
        if rule not in self.averages.index:
            raise MissingData(f"the rule {rule}")
        return self.averages.loc[rule].index.tolist()

    def row(self, table: str, model: str, analysis: Analysis | None = None, **labels: Any) -> dict:
        """The last that fits, which is that of the largest size."""
        wanted = {"model": model, **labels}.items()
        rows = (analysis or self.analysis).rows(table)
        found = [row for row in rows if all(row[key] == value for key, value in wanted)]
        if not found:
            raise MissingData(f"a row in `{table}` for {', '.join(str(v) for _, v in wanted)}")
        return max(found, key=lambda row: row.get("size", 0))

    def realizations(self, rule: str, size: int = PAPER_SIZE) -> pd.DataFrame:
        return self.analysis.realizations(*self._present(rule, size))

    def dataset(self, rule: str, size: int = PAPER_SIZE) -> xr.Dataset:
        self._present(rule, size)
        return self._results[f"{rule}_L{size}"].to_dataset()

    def average(
        self, rule: str, name: str, size: int = PAPER_SIZE, population: str = "all"
    ) -> Reading:
        """The long-time one."""
        self._present(rule, size)
        row = self.row("averages", rule, size=size)
        reading = _average(row, population, name)
        settled = row[f"{population}_{name}_settled"]
        if reading.advice or settled:
            return reading
        return reading.doubted(UNSETTLED if settled is None else HIGHER_CAP)

    def plateau(self, rule: str) -> Reading:
        """Of ρ_u at 5 ≤ t ≤ 20, at the largest size up to 512."""
        self._present(rule, PAPER_SIZE)
        return _average(self.row("averages", rule, self._early), "all", "rho_u")

    def survival(self, rule: str, size: int = PAPER_SIZE) -> Reading:
        """For ever. While realizations are still freezing, the cap gives only an upper bound."""
        row = self.averages.loc[self._present(rule, size)]
        reading = Reading.share(int(row["surviving_count"]), int(row["realizations"]))
        if not row["survival_falling"]:
            return reading
        bound = (0, reading.interval[1])
        return Reading(f"{reading.text} and falling", reading.value, bound, HIGHER_CAP)

    def survivors(self, rule: str) -> np.ndarray:
        """Whether each realization reached the cap, over all sizes."""
        tables = [self.realizations(rule, size) for size in self.sizes(rule)]
        return ~pd.concat(tables)["frozen"].to_numpy(bool)

    def at_time(self, rule: str, size: int, name: str, time: float) -> Reading:
        """The mean over the realizations still running at the nearest grid time."""
        run = self.dataset(rule, size)
        sample = run[name].sel(time=time, method="nearest")
        is_capped = (run["frozen"] == 0) & (run["end_time"] < sample["time"])
        reading = Reading.of(Mean.of(sample.dropna("realization").values))
        return reading.doubted(HIGHER_CAP) if is_capped.any() else reading

    def ordering_rate(self, rule: str) -> Reading:
        """E/L² over t/L², while E grows linearly."""
        energy = self.dataset(rule)["energy"].sel(time=EARLY * PAPER_SIZE**2, method="ffill")
        return Reading.of(Mean.of(energy.values * PAPER_SIZE**2 / float(energy["time"])))

    def energy_moves(self, rule: str, sizes: list[int]) -> Moves:
        changes = [np.diff(self.dataset(rule, size)["energy"].values) for size in sizes]
        return Moves(*(np.hstack([(way * each > 0).any(1) for each in changes]) for way in (1, -1)))

    def size_exponent(
        self, rule: str, population: str = "all", analysis: Analysis | None = None
    ) -> Reading:
        """Of the long-time ρ_u(L)."""
        row = self.row("exponents", rule, analysis, population=population)
        counts = [self.averages.loc[rule, size][f"{population}_count"] for size in row["sizes"]]
        if row["is_power"] is False or row["is_plateau"]:
            reading = _last_slope(row["local_slopes"], row["local_slope_errors"], min(counts[-2:]))
        elif math.isnan(row["exponent"]):
            return Reading.fact(None, row["reason"], row["advice"])
        else:
            reading = _exponent(row)
        sizes = row["sizes"]
        reading = reading._replace(text=f"{reading.text} for L = {sizes[0]} to {sizes[-1]}")
        if not row["reliable"]:
            return reading.doubted(UNRELIABLE)
        return reading if row["settled"] else reading.doubted(UNSETTLED)

    def decay_exponent(self, rule: str) -> Reading:
        row = self.row("decay", rule)
        count = row["realizations"]
        if row["power_law"] is False:
            reading = _last_slope(row["local_slopes"], row["local_slope_errors"], count)
        elif math.isnan(row["exponent"]):
            return Reading.fact(None, "-", row["reason"])
        else:
            reading = _exponent(row)
        return reading if row["reliable"] else reading.doubted(row["reason"] or UNRELIABLE)

    def quantile(self, rule: str, size: int, column: str, share: float) -> Mean:
        """Of a column of `realizations`. Rare survivors, and so the cap, do not reach it."""
        values = self.realizations(rule, size)[column].to_numpy()
        (value,), (error,) = mstats.mquantiles(values, [share]), mstats.mjci(values, [share])
        return Mean(value, error, len(values))

    def crossing_time(self, rule: str, size: int, name: str, level: float) -> Mean:
        """When the mean over all realizations first passes `level`."""
        curve = self.analysis.curves(*self._present(rule, size)).sel(population="all")
        curve = curve.isel(time=(curve["time"] > 0) & ~curve["selected"])
        above = curve[name].values > level
        if above.all() or not above.any():
            raise MissingData(f"a higher cap for {rule} at L = {size}")
        after = np.flatnonzero(above != above[0])[0]
        pair = curve.isel(time=[after - 1, after])
        (y0, y1), (x0, x1) = pair[name].values, np.log(pair["time"].values)
        time = np.exp(x0 + (x1 - x0) * (level - y0) / (y1 - y0))
        error = time * float(pair[f"{name}_error"].mean()) * abs((x1 - x0) / (y1 - y0))
        return Mean(time, error, int(pair["count"].min()))

    def crossing_exponent(self, rule: str, name: str, level: float) -> Reading:
        """Of that time against L."""
        times = [self.crossing_time(rule, size, name, level) for size in TIMED_SIZES]
        return asymptotic_exponent(independent_slopes(TIMED_SIZES, times))

    def _present(self, rule: str, size: int) -> tuple[str, int]:
        if size not in self.sizes(rule):
            raise MissingData(f"{rule} at L = {size}")
        return rule, size


def asymptotic_exponent(slopes: Slopes) -> Reading:
    if slopes.is_power.answer is not False:
        return Reading.of(slopes.exponent)
    return _bent(slopes.local[0].slope.value, slopes.local[-1].slope)


def _exponent(row: dict) -> Reading:
    text = with_error(row["exponent"], row["error"])
    return Reading(text, row["exponent"], (row["low"], row["high"]))


def _last_slope(slopes: list[float], errors: list[float], count: int) -> Reading:
    return _bent(slopes[0], Mean(slopes[-1], errors[-1], int(count)))


def _bent(first: float, last: Mean) -> Reading:
    """The paper's exponents are for large L or t, so of a bent curve the last slope counts."""
    reading = Reading.of(last)
    return reading._replace(text=f"bends from {first:.2f} to {reading.text}")


def _average(row: dict, population: str, name: str) -> Reading:
    value, error, low, high = (
        row[f"{population}_{name}{part}"] for part in ("", "_error", "_low", "_high")
    )
    reading = Reading(with_error(value, error), value, (low, high))
    if row[f"{population}_reliable"]:
        return reading
    return reading.doubted(f"unreliable; {row[f'{population}_advice']}")
