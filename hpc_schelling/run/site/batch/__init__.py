"""Campaigns as batch jobs of SLURM: queuing them, and seeing them through."""

from pathlib import Path

SCRIPTS = Path(__file__).parent.with_name("slurm").resolve()
