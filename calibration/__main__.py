"""Simulate large ensembles, split them, and print how often the analysis is right."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

from calibration.growth import growth_trials
from calibration.queries import derived_trials, precision_trials
from calibration.tables import CHECKS, REREADING, table_trials
from calibration.tally import (
    LEAST_ANSWERED,
    Trial,
    cells_of,
    kinds_of,
    markdown,
    well_behaved_answers,
)
from hpc_schelling import run_job
from hpc_schelling.analysis import analyze

JOBS = [Path(__file__).with_name(name) for name in ("ends.toml", "courses.toml")]
SPLITS = 150
COSTLY_SPLITS = 60
PARTS = [*CHECKS, "growth", "precision", "derived"]


def trials(folder: Path, wanted: list[str]) -> Iterator[Trial]:
    pools = list(analyze(folder).summaries())
    for name in wanted:
        print(f"{folder.name}: {name}", file=sys.stderr)
        if name == "precision":
            yield from precision_trials(pools, SPLITS)
        elif name == "growth":
            yield from growth_trials(pools, SPLITS)
        elif name == "derived":
            yield from derived_trials(pools, COSTLY_SPLITS)
        else:
            yield from table_trials(name, pools, COSTLY_SPLITS if name in REREADING else SPLITS)


def main() -> int:
    parser = argparse.ArgumentParser("python -m calibration", description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path("out/calibration"))
    parser.add_argument("--only", action="append", choices=PARTS, help="may be repeated")
    arguments = parser.parse_args()
    folders = [arguments.output / job.stem for job in JOBS]
    if not all(map(run_job, JOBS, folders)):
        return 1
    cells = cells_of(each for folder in folders for each in trials(folder, arguments.only or PARTS))
    cells.to_csv(path := arguments.output / "cells.csv", index=False)
    kinds = kinds_of(cells)
    print(markdown(kinds))
    if cells["short"].any():
        print(cells[cells["short"]].to_string(index=False))
    print(f"{cells['trials'].sum():,} trials in {len(cells):,} cells, which are in {path}")
    answers = well_behaved_answers(cells)
    print(f"Well-behaved ensembles get an answer in {answers:.1%} of theirs.")
    return int(not kinds["passes"].all() or answers <= LEAST_ANSWERED)


if __name__ == "__main__":
    sys.exit(main())
