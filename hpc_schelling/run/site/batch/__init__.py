"""Campaigns as batch jobs of SLURM: queuing them, and seeing them through."""
