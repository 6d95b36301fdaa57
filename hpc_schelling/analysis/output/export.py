"""Tables as JSON, CSV and LaTeX."""

import csv
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from hpc_schelling.analysis.output.text import for_reading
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


def write_all(
    folder: Path,
    everything: dict[str, Any],
    tables: Mapping[str, pd.DataFrame],
    curves: Iterable["xr.Dataset"],
) -> None:
    with writing_into(folder):
        (folder / "analysis.json").write_text(json.dumps(everything, indent=1) + "\n")
        for name, table in tables.items():
            if not table.empty:
                _write_csv(table, folder / f"{name}.csv")
                (folder / f"{name}.tex").write_text(latex(for_reading(name, table)))
        by_ensemble = {
            (each.attrs["model"], each.attrs["size"]): each.to_dataframe() for each in curves
        }
        _write_csv(
            pd.concat(by_ensemble, names=["model", "size"]).reset_index(), folder / "curves.csv"
        )


def _write_csv(table: pd.DataFrame, path: Path) -> None:
    # Quoted, so that a rule is not read as a number that has lost its zeros.
    table.to_csv(path, index=False, quoting=csv.QUOTE_NONNUMERIC)


def latex(table: pd.DataFrame) -> str:
    """A plain tabular, which needs no package."""
    header, *rows = (
        " & ".join(_escaped(str(cell)) for cell in row) + r" \\"
        for row in (table.columns, *table.itertuples(index=False))
    )
    begin = rf"\begin{{tabular}}{{{'l' * len(table.columns)}}}"
    return "\n".join((begin, r"\hline", header, r"\hline", *rows, r"\hline", "\\end{tabular}\n"))


def _escaped(text: str) -> str:
    text = re.sub(r"[\\^~<>&%$#_{}]", lambda found: _LATEX.get(found[0], "\\" + found[0]), text)
    return re.sub(r"(?<!\w)-(?=\d)", "$-$", text).replace(r"rho\_u", r"$\rho_u$")
