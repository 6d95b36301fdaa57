"""A phase diagram: thousands of small ensembles, whose cost is not in their swaps."""

from pathlib import Path

from benchmarks.harness import (
    TODAY,
    Side,
    heading,
    job_file,
    released_tree,
    row,
    scratch,
    side_by_side,
)

SHARES = [percent / 100 for percent in range(5, 96)]
A_TENTH = SHARES[5::10]
SCAN = {"rules": "all", "sizes": [8, 12], "realizations": 8, "sweeps": 20}
ENSEMBLES_PER_SHARE = 32 * 2
READ_ONE = (
    "import sys, hpc_schelling; "
    "print(hpc_schelling.open_results(sys.argv[1])['00110_L12']['rho_u'].values.tobytes().hex())"
)


def against_release() -> None:
    whole = _against_release(SHARES)
    with scratch() as folder:
        tenth = _seconds([TODAY], A_TENTH, folder)
    growth = len(SHARES) / len(A_TENTH)
    heading(
        f"{growth:.1f} times the ensembles, today", "", "a tenth, s", "all, s", "times the time"
    )
    for name, (small,) in tenth.items():
        row(name, f"{small:.1f}", f"{whole[name]:.1f}", f"{whole[name] / small:.1f}")


def tenth_against_release() -> None:
    _against_release(A_TENTH)


def _against_release(shares: list[float]) -> dict[str, float]:
    with released_tree() as released, scratch() as folder:
        measured = _seconds([released, TODAY], shares, folder)
    title = f"A scan of {len(shares) * ENSEMBLES_PER_SHARE:,} ensembles, in processor time"
    heading(title, "", "0.1.0, s", "today, s", "times as fast")
    for name, (before, today) in measured.items():
        row(name, f"{before:.1f}", f"{today:.1f}", f"{before / today:.1f}")
    return {name: today for name, (_, today) in measured.items()}


def _seconds(trees: list[Path], shares: list[float], folder: Path) -> dict[str, list[float]]:
    """Whole commands, start-up included. Each tree reads the results that it wrote."""

    def each(*words: object, into: str = "out") -> list[float]:
        sides = [Side(tree, [*words, folder / f"{into}{k}"]) for k, tree in enumerate(trees)]
        outcomes = side_by_side(*sides)
        if READ_ONE in words and len({outcome.printed for outcome in outcomes}) > 1:
            raise RuntimeError("the two versions read different numbers")
        return [outcome.seconds for outcome in outcomes]

    command = ("-m", "hpc_schelling")
    each(*command, "run", job_file(folder, SCAN | {"rules": "00110"}), "-o", into="compiling")
    job = job_file(folder, SCAN | {"red_fractions": shares})
    return {
        "`run`": each(*command, "run", job, "-o"),
        "`analyze`": each(*command, "analyze"),
        "`open_results`, and read one ensemble": each("-c", READ_ONE),
    }
