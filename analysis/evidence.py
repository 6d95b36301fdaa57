"""The measurements that the scripts take from one results folder. Pairs are (value, error)."""

import argparse
from functools import cached_property
from pathlib import Path

import numpy as np

import hpc_schelling
from hpc_schelling.analysis import analyze

PAPER_SIZE = 128
FEWEST = 5  # realizations behind a point of a fit


class Evidence:
    """A missing ensemble raises LookupError or InputError."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.analysis = analyze(folder)
        if not self.analysis.averages["complete"].all():
            raise hpc_schelling.InputError(f"{folder} is unfinished, and so a biased sample")
        self.averages = self.analysis.averages.set_index(["model", "size"]).sort_index()

    @classmethod
    def from_command_line(cls, description: str | None) -> "Evidence":
        parser = argparse.ArgumentParser(description=description)
        parser.add_argument("folder", type=Path, help="results of the paper or workstation job")
        try:
            return cls(parser.parse_args().folder)
        except hpc_schelling.InputError as error:
            parser.error(str(error))

    @cached_property
    def plateaus(self):
        """Averages over 5 ≤ t ≤ 20, long before 11011 and 01110 leave their plateaus."""
        early = analyze(self.folder, window=(5, 20), sizes=(PAPER_SIZE, 512))
        return early.averages.set_index(["model", "size"]).sort_index()

    @cached_property
    def up_to_128(self):
        return analyze(self.folder, sizes=(0, PAPER_SIZE))

    def sizes(self, rule: str, largest: float = np.inf) -> list[int]:
        return [size for size in self.averages.loc[rule].index if size <= largest]

    def average(self, rule: str, column: str, size: int = PAPER_SIZE) -> tuple[float, float]:
        row = self.averages.loc[rule, size]
        return row[column], row[f"{column}_error"]

    def plateau(self, rule: str) -> tuple[float, float]:
        """Of ρ_u, at the largest size up to 512."""
        row = self.plateaus.loc[rule].iloc[-1]
        return row["all_rho_u"], row["all_rho_u_error"]

    def survivors(self, rule: str, size: int = PAPER_SIZE) -> tuple[int, int]:
        row = self.averages.loc[rule, size]
        return int(row["surviving_count"]), int(row["realizations"])

    def fit(self, rule: str, population: str = "all", analysis=None):
        table = (analysis or self.analysis).exponents
        return table.set_index(["model", "population"]).loc[rule, population]

    def dataset(self, rule: str, size: int):
        import xarray as xr

        options = {"group": f"{rule}_L{size}", "engine": "h5netcdf"}
        try:
            return xr.load_dataset(self.analysis.path, **options)
        except OSError as error:
            raise LookupError(options["group"]) from error

    def survivors_exponent(self, rule: str) -> tuple[float, float]:
        """Of ρ_u(L) among those running at t = L², when domains span the lattice."""
        points = []
        for size in self.sizes(rule, 256):
            curve = self.analysis.curves(rule, size).sel(population="surviving")
            at = curve.sel(time=size**2, method="nearest")
            if curve.time[-1] >= size**2 and at["count"] >= FEWEST and not at["selected"]:
                points.append((size, float(at["rho_u"]), float(at["rho_u_error"])))
        return log_slope(points)

    def crossing_time(self, rule: str, size: int, name: str, level: float) -> tuple[float, float]:
        """When a mean over all realizations first passes `level`."""
        curve = self.analysis.curves(rule, size).sel(population="all").isel(time=slice(1, None))
        above = curve[name].values > level
        after = np.flatnonzero(above != above[0])[0]
        pair = curve.isel(time=[after - 1, after])
        (y0, y1), (x0, x1) = pair[name].values, np.log(pair.time.values)
        if name == "survival":
            error = float((pair["survival_high"] - pair["survival_low"]).mean()) / 3.92
        else:
            error = float(pair[f"{name}_error"].mean())
        time = np.exp(x0 + (x1 - x0) * (level - y0) / (y1 - y0))
        return time, time * error * abs((x1 - x0) / (y1 - y0))

    def time_exponent(self, rule: str, name: str, level: float) -> tuple[float, float]:
        """Of that time against L, for L from 32 to 128."""
        sizes = [size for size in self.sizes(rule, PAPER_SIZE) if size >= 32]
        return log_slope([(size, *self.crossing_time(rule, size, name, level)) for size in sizes])


def log_slope(points: list[tuple[float, float, float]]) -> tuple[float, float]:
    """Of y against x, from (x, y, error of y). A poor fit widens the error."""
    if len(points) < 3:
        return np.nan, np.nan
    x, y, errors = np.array(points).T
    weights = y / np.maximum(errors, 1e-9 * y)
    line, covariance = np.polyfit(np.log(x), np.log(y), 1, w=weights, cov="unscaled")
    misfit = (((np.polyval(line, np.log(x)) - np.log(y)) * weights) ** 2).sum() / (len(x) - 2)
    return line[0], np.sqrt(covariance[0, 0] * max(misfit, 1))
