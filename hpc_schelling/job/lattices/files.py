"""A user's own starting lattice, from a NumPy or a text file."""

import io
import re
from pathlib import Path

import numpy as np

from hpc_schelling.errors import InputError
from hpc_schelling.job.text import decode, read_bytes


def read_lattice(path: Path) -> np.ndarray:
    raw = read_bytes(path)
    try:
        if raw.startswith(b"\x93NUMPY") or path.suffix.lower() == ".npy":
            return as_lattice(_parse_npy(raw))
        return as_lattice(_parse_text(decode(raw)))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def as_lattice(array: np.ndarray) -> np.ndarray:
    """Colors 0 and 1, from those or from spins −1 and +1."""
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        raise InputError(f"a lattice must be square, and this one has shape {array.shape}")
    if array.dtype.kind not in "biuf":
        raise InputError(f"a lattice holds the numbers 0 and 1, not {array.dtype}")
    red = array == 1
    blue = array == (0 if (array == 0).any() else -1)
    if not (red | blue).all():
        row, column = np.argwhere(~(red | blue))[0]
        raise InputError(
            f"row {row + 1}, column {column + 1} holds {array[row, column]:g}; "
            "use 0 for blue and 1 for red, or −1 and 1 throughout"
        )
    return red.astype(np.uint8, order="C")


def lattice_from_rows(rows: list[list[float]]) -> np.ndarray:
    try:
        return as_lattice(np.array(rows, np.float32))
    except (ValueError, TypeError) as error:
        raise InputError(f"these rows are no lattice ({error})") from None


def _parse_npy(raw: bytes) -> np.ndarray:
    try:
        return np.lib.format.read_array(io.BytesIO(raw), allow_pickle=False)
    except (ValueError, EOFError) as error:
        raise InputError(f"not a readable .npy array of numbers ({error})") from None


def _parse_text(text: str) -> np.ndarray:
    rows: list[np.ndarray] = []
    for number, line in enumerate(text.split("\n"), 1):
        cells = _cells(line)
        if not cells:
            continue
        try:
            rows.append(np.array(cells, np.float32))
        except ValueError as error:
            raise InputError(
                f"line {number}: {error}; keep only 0s and 1s, or start the line with #"
            ) from None
        if len(cells) != len(rows[0]):
            raise InputError(f"line {number} has {len(cells)} sites, the first row {len(rows[0])}")
    if not rows:
        raise InputError("the file has no rows of 0s and 1s")
    return np.array(rows)


def _cells(line: str) -> list[str]:
    line = line.partition("#")[0].replace("−", "-").strip()
    if line.lower().startswith("sep="):  # a spreadsheet's note on its separator
        return []
    if ";" in line:  # then a comma is a decimal point
        line = line.replace(",", ".")
    cells = re.findall(r"""[^\s,;|"'\[\]]+""", line)
    return list(cells[0]) if len(cells) == 1 and cells[0].isdigit() else cells
