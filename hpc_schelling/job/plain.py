"""Plain Python values from what NumPy, pandas and xarray hand over."""

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

import numpy as np

from hpc_schelling.errors import InputError

MAX_ITEMS = 200_000
MAX_NESTING = 32


def plain(value: Any, depth: int = 0) -> Any:
    """Scalars, lists and dicts. An array of two or more dimensions becomes a NumPy array."""
    if depth > MAX_NESTING:
        raise InputError(f"lists and tables are nested more than {MAX_NESTING} deep")
    if isinstance(value, np.floating):
        return float(str(value))  # a float32 means the digits that it prints
    if isinstance(value, np.generic):
        return value.item()
    if hasattr(value, "__array__") and not isinstance(value, Mapping):
        array = np.asarray(value)
        if array.ndim > 1:
            return array
        value = array if array.ndim else array[()]
        if not array.ndim:
            return plain(value, depth + 1)
    if isinstance(value, Mapping):
        return {str(key): plain(_keyed(key, item), depth + 1) for key, item in value.items()}
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        return value
    items = list(islice(value, MAX_ITEMS + 1))
    if len(items) > MAX_ITEMS:
        raise InputError(f"a list has more than {MAX_ITEMS:,} items")
    return [plain(item, depth + 1) for item in items]


def _keyed(key: Any, value: Any) -> Any:
    """Where a job has tables, pandas' labels are their keys, and a DataFrame is a table a row."""
    if key not in ("ensemble", "precision"):
        return value
    if hasattr(value, "iterrows"):
        value = [row for _, row in value.astype(object).iterrows()]
    if isinstance(value, list | tuple):
        return [_labeled(item) for item in value]
    return _labeled(value)


def _labeled(value: Any) -> Any:
    return value.dropna().to_dict() if hasattr(value, "to_frame") else value


def one(value: Any) -> Any:
    """A plain value where one is wanted: a selection of one row stands for its cell."""
    value = plain(value)
    return value[0] if isinstance(value, list) and len(value) == 1 else value
