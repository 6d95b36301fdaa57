"""One [[ensemble]] table, expanded into the product of its lists."""

import os
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from hpc_schelling.errors import InputError
from hpc_schelling.job import goals, ranges, values
from hpc_schelling.job.ensemble import DEFAULT_SNAPSHOTS, DEFAULT_SWEEPS, Ensemble
from hpc_schelling.job.lattices.files import as_lattice, lattice_from_rows, read_lattice
from hpc_schelling.job.paths import as_path
from hpc_schelling.model.rules import HALF, NEIGHBORHOODS, UPDATES, Model
from hpc_schelling.model.start import OWN_LATTICE, PATTERNS, RANDOM, Start, pack

MIN_SIZE, MAX_SIZE = 3, 16_384
MAX_SWEEPS = 10**10  # keeps the steps of the largest lattice below 2**62
MAX_REALIZATIONS = 10**7

_REQUIRED = {"rules": '["00111"]', "sizes": "[64]", "realizations": "100"}
_DEFAULTS = {
    "sweeps": DEFAULT_SWEEPS,
    "snapshots": DEFAULT_SNAPSHOTS,
    "neighborhood": "von-neumann",
    "red_fractions": HALF,
    "update": "asynchronous",
    "start": RANDOM,
    "defects": 0,
    "track_disturbed": False,
    "until": None,
    "precision": None,
    "films": 0,
}
KEYS = (*_REQUIRED, *_DEFAULTS)

Value = TypeVar("Value")


def expand_section(written: dict[str, Any], folder: Path) -> Iterator[Ensemble]:
    """Lattice files are looked for relative to `folder`."""
    table = values.with_known_keys(written, KEYS)

    def read(key: str, check: Callable[..., Value], *settings: Any) -> Value:
        if key not in table and key in _REQUIRED:
            raise InputError(f"`{key}` is missing; add a line such as {key} = {_REQUIRED[key]}")
        value = table.get(key, _DEFAULTS.get(key))
        try:
            return check(value, *settings)
        except InputError as error:
            stated = "" if isinstance(value, np.ndarray) else f" = {values.shown(value)}"
            raise InputError(f"`{key}`{stated}: {error}") from None

    neighborhood = read("neighborhood", values.choice, NEIGHBORHOODS)
    update = read("update", values.choice, UPDATES)
    rules = read("rules", values.rules, neighborhood)
    fractions = read("red_fractions", ranges.shares)
    starts = read("start", _starts, folder)
    if isinstance(starts[0], np.ndarray):
        table.setdefault("sizes", len(starts[0]))
    sizes = read("sizes", ranges.whole_numbers, MIN_SIZE, MAX_SIZE)
    defect_counts = read("defects", ranges.whole_numbers, 0, MAX_SIZE**2)
    realizations = read("realizations", values.whole_number, 1, MAX_REALIZATIONS)
    sweeps = read("sweeps", values.whole_number, 1, MAX_SWEEPS)
    snapshots = min(read("snapshots", values.whole_number, 0, MAX_REALIZATIONS), realizations)
    tracked = read("track_disturbed", values.flag)
    until = read("until", goals.until, sizes)
    precision = read("precision", goals.precision)
    films = min(read("films", _count_of_films), realizations)

    for origin, size, defects, fraction in product(starts, sizes, defect_counts, fractions):
        start, share = _fitted_start(origin, size, defects, fraction)
        end = until.time(size) if until else None
        for rule in rules:
            model = Model.from_rule(rule, neighborhood, share, update)
            yield Ensemble(
                model, size, realizations, sweeps, snapshots, start, tracked, end, precision, films
            )


def _count_of_films(value: Any) -> int:
    try:
        return values.whole_number(value, 0, MAX_REALIZATIONS)
    except InputError as error:
        raise InputError(f"{error}. It counts realizations, as in films = 20") from None


def _starts(value: Any, folder: Path) -> list[str | np.ndarray]:
    if isinstance(value, np.ndarray):
        value = list(value) if value.ndim == 3 else [value]
    elif isinstance(value, list) and value and isinstance(value[0], list):
        value = [lattice_from_rows(value)]
    return [_start(item, folder) for item in values.as_list(value)]


def _start(value: Any, folder: Path) -> str | np.ndarray:
    """A name, or a lattice."""
    if isinstance(value, np.ndarray):
        return as_lattice(value)
    if isinstance(value, str | os.PathLike):
        path = as_path(value, folder)
        if values.normal_name(value) not in (RANDOM, *PATTERNS) and (path.suffix or path.exists()):
            return read_lattice(path)
    return values.choice(value, (RANDOM, *PATTERNS))


def _fitted_start(
    origin: str | np.ndarray, size: int, defects: int, fraction: Fraction
) -> tuple[Start, Fraction]:
    """The start, and the share of reds that it has."""
    if isinstance(origin, np.ndarray):
        if len(origin) != size:
            raise InputError(
                f"`sizes` has {size}, but the `start` lattice is {len(origin)}×{len(origin)}; "
                "leave `sizes` out"
            )
        start = Start(OWN_LATTICE, defects, pack(origin))
        share = Fraction(int(np.count_nonzero(origin)), origin.size)
    elif origin == RANDOM:
        if defects:
            raise InputError(f"`defects` = {defects} needs a pattern or a lattice as `start`")
        return Start(), fraction
    else:
        period = PATTERNS[origin].period
        if size % period:
            raise InputError(
                f'`start` = "{origin}" does not fit `sizes` = {size}: to close around the '
                f"periodic boundary it needs a multiple of {period}, such as "
                f"{min(size - size % period + period, MAX_SIZE)}"
            )
        start, share = Start(origin, defects), HALF
    if fraction != HALF:
        raise InputError("`start` fixes the share of reds; leave `red_fractions` out")
    if defects > (most := int(min(share, 1 - share) * size * size)):
        raise InputError(f"`defects` = {defects}: at size {size} the rarer color has only {most}")
    return start, share
