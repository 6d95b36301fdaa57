"""Drawing on matplotlib axes. Nothing here needs a screen or changes matplotlib's settings."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import LogLocator, NullFormatter

from hpc_schelling.analysis.estimators.power_law import POOR_FIT
from hpc_schelling.model.observables import unsatisfied_sites
from hpc_schelling.model.rules import Model

__all__ = ["draw_curve", "draw_lattice", "figure"]

# The paper's: satisfied blue and red, then unsatisfied blue (cyan) and red (yellow).
AGENT_COLORS = ListedColormap(["#1f3fbf", "#d7191c", "#5fe0f0", "#ffe14d"])
LABELS = {"rho_u": r"$\rho_u$", "energy": "$E/L^2$", "survival": "$P_s$", "disturbed": "disturbed"}
FEW_SURVIVORS = 5
_LINE_COLORS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000", "#888")
STYLE: Any = {
    "axes.prop_cycle": mpl.rcsetup.cycler(color=_LINE_COLORS),
    "axes.titlesize": 8,
    "font.family": "STIXGeneral",
    "font.size": 9,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "lines.linewidth": 1,
    "lines.markersize": 3,
    "mathtext.fontset": "stix",
    "pdf.fonttype": 42,  # journals refuse Type 3
    "xtick.direction": "in",
    "ytick.direction": "in",
}


@contextmanager
def figure(
    stem: str | os.PathLike[str],
    rows: int = 1,
    columns: int = 1,
    inches: tuple[float, float] = (3.4, 2.6),
) -> Iterator[list[Axes]]:
    """Yields the axes of a figure in a journal's style, then saves it as STEM.pdf and STEM.png."""
    with mpl.rc_context(STYLE):
        canvas = Figure(figsize=inches, layout="constrained")
        yield list(canvas.subplots(rows, columns, squeeze=False).flat)
        Path(stem).parent.mkdir(parents=True, exist_ok=True)
        canvas.savefig(f"{stem}.png", dpi=300)
        canvas.set_layout_engine(None)  # laying out again would take as long as drawing
        canvas.savefig(f"{stem}.pdf")


def agent_kinds(lattice: np.ndarray, rule: str) -> np.ndarray:
    """Indexes of AGENT_COLORS."""
    neighborhood = "moore" if len(rule.partition("/")[0]) == 9 else "von-neumann"
    return lattice + 2 * unsatisfied_sites(lattice, Model.from_rule(rule, neighborhood))


def draw_lattice(axes: Axes, lattice: Any, rule: str, title: str | None = None) -> AxesImage:
    """In the paper's four colors."""
    kinds = agent_kinds(np.asarray(lattice, np.uint8), rule)
    axes.set(xticks=[], yticks=[], title=rule if title is None else title)
    return axes.imshow(kinds, cmap=AGENT_COLORS, vmin=0, vmax=3, interpolation="none")


def draw_curve(
    axes: Axes,
    curves: xr.Dataset,
    observable: str,
    *,
    population: str = "surviving",
    power: float = 0,
    **style: Any,
) -> None:
    """One of `Analysis.curves` against t/L**power, with a band of one standard error (95% for P_s).

    The line is dotted where it rests on a selected few realizations.
    """
    curve = curves.sel(population=population).isel(time=slice(1, None))
    time, values = curve["time"].values / curves.attrs["size"] ** power, curve[observable].values
    is_sound = ~curve["selected"].values
    if observable == "survival":
        low, high = curve["survival_low"].values, curve["survival_high"].values
        values = np.where(curves["count"].sel(population="all")[1:] > 0, values, np.nan)
    else:
        low, high = (values + sign * curve[f"{observable}_error"].values for sign in (-1, 1))
        is_sound &= curve["count"].values >= min(FEW_SURVIVORS, int(curves["count"].max()))
    (line,) = axes.plot(time, np.where(is_sound, values, np.nan), **style)
    doubtful = slice(max(np.count_nonzero(is_sound) - 1, 0), None)
    axes.plot(time[doubtful], values[doubtful], ":", color=line.get_color())
    axes.fill_between(time, low, high, where=is_sound, color=line.get_color(), alpha=0.2, lw=0)
    axes.update_datalim([(time[0], 0)], updatey=False)  # there may be no point to scale by
    axes.set(xscale="log", xlabel=f"$t/L^{{{power:g}}}$" if power else "$t$")
    axes.set(ylabel=LABELS[observable])


def draw_fits(axes: Axes, averages: pd.DataFrame, exponents: pd.DataFrame) -> None:
    """One model's ρ_u against L. Sizes left out of a fit have open symbols."""
    sizes = averages["size"]
    is_mixed = averages["surviving_count"].any() and averages["frozen_count"].any()
    for fit, marker in zip(exponents.to_dict("records"), "os^", strict=True):
        name = fit["population"]
        mean = averages[f"{name}_rho_u"].where(averages[f"{name}_rho_u"] > 0)
        if mean.isna().all() or (name == "all" and not is_mixed):
            continue
        error = averages[f"{name}_rho_u_error"].fillna(0)
        color = axes.errorbar(sizes, mean, error, fmt=marker, mfc="white")[0].get_color()
        used, label = np.array(fit["sizes"], float), name
        if not np.isnan(fit["exponent"]):
            axes.plot(used, fit["amplitude"] * used ** fit["exponent"], color=color)
            label += f", $L^{{{fit['exponent']:.2f}}}$"
            label += " (poor fit)" if fit["p_value"] < POOR_FIT else ""
        elif not np.isnan(fit["plateau"]):
            axes.axhline(fit["plateau"], color=color, linestyle="--")
            label += ", plateau"
        axes.plot(used, mean[sizes.isin(used)], marker, color=color, label=label, zorder=3)
        axes.legend()
    axes.set(xscale="log", xlabel="$L$", ylabel=LABELS["rho_u"])
    axes.set_xticks(sizes[:: 1 + len(sizes) // 6], sizes[:: 1 + len(sizes) // 6])
    axes.xaxis.set_minor_formatter(NullFormatter())
    scale_rho_u(axes)


def scale_rho_u(axes: Axes) -> None:
    """Logarithmic if what is drawn spans a wide range, and otherwise from zero."""
    drawn = np.concatenate(
        [[np.nan], *(np.asarray(line.get_ydata(), float) for line in axes.lines)]
    )
    drawn = drawn[drawn > 0]
    if len(drawn) and drawn.max() > 3 * drawn.min():
        axes.set(yscale="log", ylim=(drawn.min() / 1.5, drawn.max() * 1.5))
        axes.yaxis.set_minor_formatter(NullFormatter())
        if drawn.max() < 50 * drawn.min():  # there may be only one power of ten to label
            axes.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}")
    elif len(drawn):
        axes.set_ylim(0, 1.25 * drawn.max())


def draw_phases(survival: Axes, density: Axes, scan: pd.DataFrame, found: pd.DataFrame) -> None:
    """One scan of the share of reds: a line for each size, and a mark at each transition."""
    for size, line in scan.sort_values("red_fraction").groupby("size"):
        x, share = line["red_fraction"], line["survival"]
        color = survival.plot(x, share, "o-", label=f"$L = {size}$")[0].get_color()
        band = (line["survival_low"], line["survival_high"])
        survival.fill_between(x, *band, color=color, alpha=0.15, lw=0)
        active = (line["surviving_rho_u"], line["surviving_rho_u_error"].fillna(0))
        density.errorbar(x, *active, fmt="o-", color=color)
        for place in found[found["size"] == size]["red_fraction"] if len(found) else ():
            density.axvline(place, color=color, linestyle=":")
    survival.set(xlabel="share of reds", ylabel="survival to the cap")
    density.set(xlabel="share of reds", ylabel=r"$\rho_u$ of survivors", xlim=survival.get_xlim())
    density.set_ylim(bottom=0)
    survival.legend()
