"""A phase diagram: thousands of small ensembles, whose cost is not in their swaps."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import (
    TODAY,
    Outcome,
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
READ_ONE = (
    "import sys, hpc_schelling; "
    "print(hpc_schelling.open_results(sys.argv[1])['00110_L12']['rho_u'].values.tobytes().hex())"
)


def against_release() -> None:
    """Whole commands, start-up included, in processor time. The release needs about 9 minutes."""
    many, few = (32 * len(SCAN["sizes"]) * len(shares) for shares in (SHARES, A_TENTH))
    columns = ("0.1.0, s", "today, s", "times as fast", f"today on {few}, s", "growth")
    heading(f"A scan of {many:,} ensembles", "command", *columns)
    with released_tree() as released, scratch() as whole, scratch() as tenth:
        both = _commands([released, TODAY], SHARES, whole)
        for (name, (before, today)), (_, (small,)) in zip(
            both, _commands([TODAY], A_TENTH, tenth), strict=True
        ):
            if name == "open_results" and before.printed != today.printed:
                raise RuntimeError("the two versions read different numbers")
            figures = (before.seconds, today.seconds, before.seconds / today.seconds)
            figures += (small.seconds, today.seconds / small.seconds)
            row(f"`{name}`", *(f"{figure:.1f}" for figure in figures))


def _commands(
    trees: list[Path], shares: list[float], folder: Path
) -> Iterator[tuple[str, list[Outcome]]]:
    """Each tree reads the results that it wrote."""

    def each(*words: object, into: str = "out") -> list[Outcome]:
        return side_by_side(
            *(Side(tree, [*words, folder / f"{into}{k}"]) for k, tree in enumerate(trees))
        )

    command = ("-m", "hpc_schelling")
    each(*command, "run", job_file(folder, SCAN | {"rules": "00110"}), "-o", into="compiling")
    yield "run", each(*command, "run", job_file(folder, SCAN | {"red_fractions": shares}), "-o")
    yield "analyze", each(*command, "analyze")
    yield "open_results", each("-c", READ_ONE)
