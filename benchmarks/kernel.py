"""Time per swap through `run`, against textbook C.

OTHER_BASELINE may name a second C program with the same arguments and output, to compare as well.
"""

import json
import os
import subprocess
from pathlib import Path

import numpy as np

from benchmarks.harness import BENCHMARKS, compile_c, heading, row, scratch, timed_run
from hpc_schelling.model.rules import RULE_CLASSES

REPEATS = 3
STATIONARY = [rule for rule in RULE_CLASSES["chaotic"] if rule != "11011"]
# name: rules, size, sweeps, realizations. Coarsening is over after some 50 of the tails' sweeps.
CASES = {
    "13 stationary chaotic rules, L = 128": (STATIONARY, 128, 1000, 1),
    "00110, 01100, 01110, L = 128": (["00110", "01100", "01110"], 128, 1000, 1),
    "tails of 00011, 01011, 10011, L = 128": (["00011", "01011", "10011"], 128, 600, 4),
    "00101, L = 2000": (["00101"], 2000, 8, 1),
    "Moore: 000111000, 010101010, 000001111, L = 128": (
        ["000111000", "010101010", "000001111"],
        128,
        500,
        2,
    ),
}


def _ours(rule: str, size: int, sweeps: int, realizations: int, seed: int) -> float:
    section = {"rules": rule, "sizes": size, "sweeps": sweeps, "realizations": realizations}
    section["neighborhood"] = "moore" if len(rule) == 9 else "von-neumann"
    seconds, swaps = timed_run(section, seed)
    return 1e9 * seconds / swaps


def _theirs(program: Path, *arguments: object) -> float:
    return json.loads(subprocess.check_output([program, *map(str, arguments)]))["ns_per_swap"]


def against_c() -> None:
    other = os.environ.get("OTHER_BASELINE")
    columns = ["case", "ns per swap", "C", "ratio", *(["other C", "ratio"] if other else [])]
    heading("Against textbook C (geometric means over rules)", *columns)
    with scratch() as folder:
        sources = [BENCHMARKS / "textbook.c", *([Path(other)] if other else [])]
        programs = {5: [compile_c(source, folder) for source in sources]}
        programs[9] = [compile_c(sources[0], folder, "-DNEIGHBORS=8")]
        for name, (rules, size, sweeps, realizations) in CASES.items():
            _ours(rules[0], 8, 1, 1, 0)  # loads the kernel
            # C has no start-up to spread out, so where speed is steady a shorter run is as fair.
            theirs = sweeps if realizations > 1 else max(sweeps // 4, 2)
            times = [
                [_ours(rule, size, sweeps, realizations, seed)]
                + [_theirs(c, rule, size, theirs, realizations, seed) for c in programs[len(rule)]]
                for rule in rules
                for seed in range(1, REPEATS + 1)
            ]
            ours, *others = np.exp(np.log(times).mean(axis=0))
            row(name, f"{ours:.1f}", *(f"{c:.0f} | {c / ours:.1f}" for c in others))


def against_size() -> None:
    sizes = [16 << k for k in range(9)]
    heading("ns per swap against L", "rule", *map(str, sizes))
    _ours("00101", 8, 1, 1, 0)
    for rule in ("00101", "01110"):
        costs = (_ours(rule, size, max(30_000_000 // size**2, 3), 1, 1) for size in sizes)
        row(rule, *(f"{cost:.0f}" for cost in costs))
