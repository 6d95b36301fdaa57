"""Patterns from Life programs, as RLE or plain text. Live cells are red."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hpc_schelling.errors import InputError
from hpc_schelling.job.lattices.arrays import require_small

_RLE_HEADER = re.compile(r"\s*x\s*=\s*(\d{1,18})\s*,\s*y\s*=\s*(\d{1,18})")
_PLAIN_ROW = re.compile(r"[.O*]*\s*")


class LifePattern(NamedTuple):
    """Life programs keep only the box around the live cells, so it fits any larger lattice."""

    cells: np.ndarray
    torus: int | None = None  # the size, where the file names one

    @property
    def size(self) -> int | None:
        rows, columns = self.cells.shape
        return self.torus or (rows if rows == columns else None)

    def centered(self, size: int) -> np.ndarray:
        rows, columns = self.cells.shape
        if size < max(rows, columns):
            raise InputError(f"`sizes` has {size}, but the `start` pattern is {rows}×{columns}")
        margins = [((size - side) // 2, (size - side + 1) // 2) for side in (rows, columns)]
        return np.pad(self.cells, margins)


def is_rle(first_line: str) -> bool:
    return bool(_RLE_HEADER.match(first_line))


def is_plain(first_line: str) -> bool:
    return first_line.startswith("!") or bool(_PLAIN_ROW.fullmatch(first_line))


def read_rle(header: str, lines: Iterable[str]) -> LifePattern:
    columns, rows = map(int, re.findall(r"\d+", header)[:2])
    torus = re.search(r":T(\d{1,18}),\1\b", header)
    require_small(max(rows, columns))
    cells, row, column, count = np.zeros((rows, columns), np.uint8), 0, 0, ""
    for line in lines:
        for digits, tag in re.findall(r"(\d{0,9})(\S?)", line.partition("#")[0]):
            count += digits
            if tag == "!":
                return LifePattern(cells, int(torus[1]) if torus else None)
            if len(count) > 9 or tag not in "bo.A$":
                raise InputError(f"the RLE pattern has `{count[:9]}{tag}`; it may use b, o and $")
            if not tag:
                continue
            run, count = max(int(count or 1), 1), ""
            if tag in "oA":
                cells[row : row + 1, column : column + run] = 1
            row, column = (row + run, 0) if tag == "$" else (row, column + run)
            if column > columns or row + (tag != "$") > rows:
                raise InputError(f"the RLE pattern leaves its box of x = {columns}, y = {rows}")
    raise InputError("the RLE pattern is cut short: it does not end in !")


def read_plain(lines: Iterable[str]) -> LifePattern:
    rows: list[np.ndarray] = []
    for number, line in enumerate(lines, 1):
        if line.startswith("!"):
            continue
        if not _PLAIN_ROW.fullmatch(line):
            raise InputError(f"line {number} of this Life pattern has more than . and O")
        require_small(max(len(line.rstrip()), len(rows)))
        rows.append(np.frombuffer(line.rstrip().encode(), np.uint8) != ord("."))
    while rows and not len(rows[-1]):
        rows.pop()
    cells = np.zeros((len(rows), max(map(len, rows), default=0)), np.uint8)
    for place, row in zip(cells, rows, strict=True):
        place[: len(row)] = row
    return LifePattern(cells)
