"""Small real campaigns, run and analyzed in this process."""

from hpc_schelling import run_job
from hpc_schelling.analysis import analyze

LIFE = {"rules": "111110111/001100000", "neighborhood": "moore"}


def analyzed(folder, *sections, seed=1):
    assert run_job({"seed": seed, "ensemble": list(sections)}, folder)
    return analyze(folder)


def by_model(analysis, table):
    return {row["model"]: row for row in analysis.rows(table)}
