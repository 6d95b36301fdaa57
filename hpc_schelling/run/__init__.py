"""Ranks, schedules and stopping. The only layer that knows of MPI and SLURM."""
