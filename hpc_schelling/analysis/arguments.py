"""Plain values from whatever callers pass to an Analysis."""

import glob
import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from hpc_schelling.averaging.window import Window
from hpc_schelling.errors import InputError
from hpc_schelling.job.paths import as_path
from hpc_schelling.job.plain import one, plain
from hpc_schelling.job.values import suggestion

PathLike: TypeAlias = str | os.PathLike[str]
Paths: TypeAlias = PathLike | Iterable[PathLike]


def paths_of(given: Any) -> list[Path]:
    """One path or many, with wildcards as in a shell. An Analysis stands for its own."""
    given = plain(getattr(given, "paths", given))
    if not isinstance(given, list):
        path = as_path(given)
        matches = [] if os.path.lexists(path) else glob.glob(str(path))  # noqa: PTH207
        return [Path(match) for match in sorted(matches)] or [path]
    if not given:
        raise InputError("there is nothing to analyze: the list of folders is empty")
    return [path for item in given for path in paths_of(item)]


def window_of(given: Any) -> Window:
    if isinstance(given, Window):
        return given
    return Window.parse(plain(_ends_of(given)))


def size_range(given: Any) -> tuple[float, float]:
    """The least and the greatest size. Either may be None."""
    if given is None:
        return 0, math.inf
    ends = given.split(":") if isinstance(given, str) else one(_ends_of(given))
    try:
        least, greatest = (ends, ends) if isinstance(ends, int | float) else ends or (None, None)
        return float(least or 0), math.inf if greatest in (None, "") else float(greatest)
    except (TypeError, ValueError):
        raise InputError(
            f"`sizes` is the least and the greatest size, such as (32, 256), not {ends}"
        ) from None


def _ends_of(given: Any) -> Any:
    """xarray spells a range as a slice, and pandas as an Interval."""
    if isinstance(given, slice):
        return given.start, given.stop
    return (given.left, given.right) if hasattr(given, "closed_left") else given


def model_name(given: Any) -> str:
    name = _label(given)
    if not isinstance(name, str):
        raise InputError(
            f'a model is text, such as "00011", not {name!r}; read a CSV file with '
            'dtype={"model": str}, so that the rules keep their zeros'
        )
    return name.replace("/", "-")


def whole_number(given: Any, what: str) -> int:
    """A row of a DataFrame may have turned it into a float."""
    value = _label(given)
    if isinstance(value, str) and value.isdecimal():
        return int(value)
    if isinstance(value, bool) or not isinstance(value, int | float) or value % 1:
        raise InputError(f"`{what}` must be one whole number, not {value!r}")
    return int(value)


def real_number(given: Any, what: str) -> float:
    value = one(given)
    if not (isinstance(value, int | float) and math.isfinite(value)):
        raise InputError(f"`{what}` must be one number, not {value!r}")
    return value


def choice(given: Any, known: Iterable[str], what: str) -> str:
    if (name := str(one(given))) not in known:
        raise InputError(f"no {what} `{name}`; {suggestion(name, list(known))}")
    return name


def _label(given: Any) -> Any:
    """A column of several rows will do, if they agree."""
    value = plain(given)
    if isinstance(value, list) and value and not isinstance(value[0], Mapping | list):
        return value[0] if value.count(value[0]) == len(value) else value
    return value
