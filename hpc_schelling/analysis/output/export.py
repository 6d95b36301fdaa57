"""Tables as JSON, CSV and LaTeX."""

import csv
import json
import math
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from hpc_schelling.analysis.tables.table import Row, Table
from hpc_schelling.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

_LATEX = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "<": "$<$", ">": "$>$"}


def jsonable(value: Any) -> Any:
    """Plain Python values, with None where there is no finite number."""
    if isinstance(value, dict):
        return {key: jsonable(item) for key, item in value.items()}
    if isinstance(value, list):
        return [jsonable(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


@contextmanager
def writing_into(folder: Path) -> Iterator[None]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None


def write_json(folder: Path, everything: dict[str, Any]) -> None:
    (folder / "analysis.json").write_text(json.dumps(everything, indent=1) + "\n")


def write_table(folder: Path, table: Table, rows: list[Row]) -> None:
    """As CSV with every column, and as LaTeX with those that are printed."""
    marked = pd.DataFrame(rows).assign(not_reliable=[table.doubt(row) or "" for row in rows])
    _write_csv(marked, folder / f"{table.name}.csv")
    printed = table.printed(rows)
    lines = [
        [_escaped(cells[0]) + f"$^{{{mark}}}$" * bool(mark), *map(_escaped, cells[1:])]
        for cells, mark in zip(printed.cells, printed.marks, strict=True)
    ]
    notes = [f"$^{{{mark}}}$ {_escaped(why)}" for mark, why in printed.footnotes.items()]
    header = [_escaped(column) for column in printed.header or ["model"]]
    (folder / f"{table.name}.tex").write_text(_tabular(header, lines, notes), encoding="utf-8")


def write_curves(folder: Path, curves: Iterable["xr.Dataset"]) -> None:
    by_ensemble = {
        (each.attrs["model"], each.attrs["size"]): each.to_dataframe() for each in curves
    }
    _write_csv(pd.concat(by_ensemble, names=["model", "size"]).reset_index(), folder / "curves.csv")


def _write_csv(table: pd.DataFrame, path: Path) -> None:
    # Quoted, so that a rule is not read as a number that has lost its zeros.
    table.to_csv(path, index=False, quoting=csv.QUOTE_NONNUMERIC)


def latex(table: pd.DataFrame) -> str:
    """A plain tabular, which needs no package."""
    header, *lines = (
        [_escaped(str(cell)) for cell in row]
        for row in (table.columns, *table.itertuples(index=False))
    )
    return _tabular(header, lines, [])


def _tabular(header: list[str], lines: list[list[str]], footnotes: list[str]) -> str:
    top, *body = (" & ".join(cells) + r" \\" for cells in (header, *lines))
    below = (rf"\multicolumn{{{len(header)}}}{{l}}{{{note}}} \\" for note in footnotes)
    begin, end = rf"\begin{{tabular}}{{{'l' * len(header)}}}", "\\end{tabular}\n"
    return "\n".join((begin, r"\hline", top, r"\hline", *body, r"\hline", *below, end))


def _escaped(text: str) -> str:
    text = re.sub(r"[\\^~<>&%$#_{}]", lambda found: _LATEX.get(found[0], "\\" + found[0]), text)
    return re.sub(r"(?<!\w)-(?=\d)", "$-$", text).replace(r"rho\_u", r"$\rho_u$")
