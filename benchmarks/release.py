"""Today's kernel beside the released one: time per swap, memory per site, and the bits."""

import json
import sys
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from benchmarks.harness import (
    BENCHMARKS,
    RELEASE,
    TODAY,
    Side,
    heading,
    released_tree,
    row,
    scratch,
    side_by_side,
)

LARGE = 2000  # below this size, a lattice's memory is lost in that of the process


class Case(NamedTuple):
    rule: str
    size: int
    first_sweep: int  # of those that are timed
    last_sweep: int
    neighborhood: str = "von-neumann"
    reds: str = "1/2"


class Findings(NamedTuple):
    nanoseconds: float  # a swap
    bytes_a_site: float
    digest: str


CASES = {
    "01001, L = 128": Case("01001", 128, 0, 3000),
    "01100, L = 128": Case("01100", 128, 0, 3000),
    "tail of 01011, L = 192": Case("01011", 192, 100, 900),
    "tail of 10011, L = 256": Case("10011", 256, 100, 500),
    "first sweep of 00101, L = 4096": Case("00101", 4096, 0, 1),
    "first sweep of 00011, L = 3000": Case("00011", 3000, 0, 1),
    "Life, 30% reds, L = 128": Case("111110111/001100000", 128, 0, 1000, "moore", "3/10"),
}


def _compare(released: Path, case: Case) -> list[Findings]:
    with scratch() as meeting:
        arguments = [BENCHMARKS / "release_case.py", json.dumps(case._asdict()), meeting]
        outcomes = side_by_side(Side(released, arguments), Side(TODAY, arguments))
    return [Findings(**json.loads(outcome.printed)) for outcome in outcomes]


def against_release() -> None:
    columns = ("ns a swap, released", "today", "speed-up", "bytes a site, released", "today")
    heading(f"The kernel beside commit {RELEASE}", "case", *columns)
    speed_ups = []
    with released_tree() as released:
        for name, case in CASES.items():
            old, new = both = _compare(released, case)
            if old.digest != new.digest:
                sys.exit(f"{name}: the bits differ from those of commit {RELEASE}")
            speed_ups.append(old.nanoseconds / new.nanoseconds)
            times = (f"{each.nanoseconds:.1f}" for each in both)
            memory = (f"{each.bytes_a_site:.2f}" if case.size >= LARGE else "" for each in both)
            row(name, *times, f"{speed_ups[-1]:.2f}", *memory)
    row("geometric mean", "", "", f"{geometric_mean(speed_ups):.2f}", "", "")
    print("\nThe bits are the same in every case.")
