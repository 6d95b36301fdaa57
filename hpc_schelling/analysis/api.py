"""The analysis of one results file, as labeled tables and curves."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import h5py
import pandas as pd

from hpc_schelling.analysis.output import export
from hpc_schelling.analysis.tables import behavior
from hpc_schelling.analysis.tables.averages import average_row, warnings_about
from hpc_schelling.analysis.tables.collapse import collapse
from hpc_schelling.analysis.tables.curves import ensemble_curves
from hpc_schelling.analysis.tables.decay import decay_row
from hpc_schelling.analysis.tables.exponents import by_model, exponent_rows
from hpc_schelling.analysis.tables.mirror import mirror_rows
from hpc_schelling.analysis.tables.summary import Summary, summarize
from hpc_schelling.analysis.tables.transitions import transition_rows
from hpc_schelling.averaging.window import Window, WindowLike
from hpc_schelling.errors import InputError
from hpc_schelling.job.values import suggestion
from hpc_schelling.model.start import RANDOM
from hpc_schelling.storage.results import damaged, open_hdf5, read_results, stored_lattice

if TYPE_CHECKING:
    import xarray as xr

TABLES = ("averages", "mirror", "exponents", "decay", "classes", "stability", "transitions")


def analyze(
    source: str | os.PathLike[str],
    window: WindowLike = 0.5,
    *,
    sizes: tuple[float, float] | None = None,
) -> "Analysis":
    """Analyze an output folder or a results file.

    `window` is the last share of each run, or a range of t such as (10, 100) or (1000, None).
    `sizes`, the least and the greatest L, leaves all others out.
    """
    return Analysis(source, window, sizes=sizes)


class Analysis:
    """Each table is a pandas DataFrame, and docs/analysis.md has the methods."""

    def __init__(
        self,
        source: str | os.PathLike[str],
        window: WindowLike = 0.5,
        *,
        sizes: tuple[float, float] | None = None,
    ) -> None:
        self._window = Window.parse(window)
        self.window = str(self._window)
        with read_results(source) as results:
            self.path, job = results.path, results.job
        self._stamp = self.path.stat().st_mtime_ns
        least, greatest = sizes or (0, float("inf"))
        wanted = [each for each in job.ensembles if least <= each.size <= greatest]
        if not wanted:
            raise InputError(f"{self.path} has no size from {least:g} to {greatest:g}")
        with self._file() as file:
            self._summaries = {e.name: summarize(e, file[e.name], self._window) for e in wanted}
        self._computed: dict[str, list[dict[str, Any]]] = {}
        self.warnings = [text for each in self._summaries.values() for text in warnings_about(each)]

    @property
    def averages(self) -> pd.DataFrame:
        return self._table("averages")

    @property
    def mirror(self) -> pd.DataFrame:
        return self._table("mirror")

    @property
    def exponents(self) -> pd.DataFrame:
        return self._table("exponents")

    @property
    def decay(self) -> pd.DataFrame:
        return self._table("decay")

    @property
    def classes(self) -> pd.DataFrame:
        return self._table("classes")

    @property
    def stability(self) -> pd.DataFrame:
        return self._table("stability")

    @property
    def transitions(self) -> pd.DataFrame:
        return self._table("transitions")

    def curves(self, model: str, size: int) -> "xr.Dataset":
        """ρ_u(t), E(t) and P_s(t). `model` is the rule, or the column of that name in a table."""
        summary = self._summary(model, size)
        with self._file() as file:
            return ensemble_curves(summary, file[summary.ensemble.name])

    def collapse(self, model: str, observable: str = "energy", power: float = 2) -> "xr.Dataset":
        """All of a model's sizes against t/L**power, with the attribute `spread`."""
        if observable not in (known := ("rho_u", "energy", "survival")):
            raise InputError(f"no observable `{observable}`; {suggestion(observable, known)}")
        return collapse(
            [self.curves(model, size) for size in self._family(model)], observable, power
        )

    def lattice(self, model: str, size: int, snapshot: int = 0) -> "xr.DataArray":
        """A stored last lattice."""
        import xarray as xr

        summary = self._summary(model, size)
        with self._file() as file:
            return xr.DataArray(
                stored_lattice(file[summary.ensemble.name], snapshot),
                dims=("row", "column"),
                attrs=summary.labels,
            )

    def to_dict(self) -> dict[str, Any]:
        """What `analyze --json` prints."""
        tables = {name: self._rows(name) for name in TABLES}
        return export.jsonable({"window": self.window, "warnings": self.warnings, **tables})

    def export(self, folder: str | os.PathLike[str]) -> None:
        """Write analysis.json, each table that has rows as CSV and LaTeX, and curves.csv."""
        tables = {name: self._table(name) for name in TABLES}
        export.write_all(Path(folder), self.to_dict(), tables, self._all_curves())

    def _all_curves(self) -> Iterator["xr.Dataset"]:
        with self._file() as file:
            for name, summary in self._summaries.items():
                yield ensemble_curves(summary, file[name])

    def _table(self, name: str) -> pd.DataFrame:
        return pd.json_normalize(self._rows(name), sep="_")

    def _rows(self, name: str) -> list[dict[str, Any]]:
        if name not in self._computed:
            self._computed[name] = self._compute(name)
        return self._computed[name]

    def _compute(self, name: str) -> list[dict[str, Any]]:
        summaries = list(self._summaries.values())
        shuffled = [each for each in summaries if each.ensemble.start.kind == RANDOM]
        if name == "stability":
            prepared = (each for each in summaries if each.ensemble.start.kind != RANDOM)
            return [behavior.stability_row(each) for each in prepared]
        if name == "averages":
            return [average_row(each) for each in summaries]
        if name in ("decay", "classes"):
            row = decay_row if name == "decay" else behavior.class_row
            with self._file() as file:
                largest = (family[-1] for family in by_model(shuffled))
                return [row(each, file[each.ensemble.name]) for each in largest]
        rows = {"mirror": mirror_rows, "exponents": exponent_rows, "transitions": transition_rows}
        return rows[name](summaries)

    def _family(self, model: str) -> dict[int, Summary]:
        names = {str(each.labels["model"]) for each in self._summaries.values()}
        if (name := model.replace("/", "-")) not in names:
            raise InputError(f"{self.path} has no model {model}; {suggestion(name, sorted(names))}")
        family = (each for each in self._summaries.values() if each.labels["model"] == name)
        return {each.ensemble.size: each for each in family}

    def _summary(self, model: str, size: int) -> Summary:
        if size not in (family := self._family(model)):
            raise InputError(f"{model} has the sizes {list(family)}, not {size}")
        return family[size]

    @contextmanager
    def _file(self) -> Iterator[h5py.File]:
        if self.path.stat().st_mtime_ns != self._stamp:
            raise InputError(f"{self.path} has been written anew; call analyze again")
        with open_hdf5(self.path) as file:
            try:
                yield file
            except (OSError, KeyError) as error:
                raise damaged(self.path, error) from None
