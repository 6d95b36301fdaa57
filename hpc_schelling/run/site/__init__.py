"""Knowing the site: SLURM, launchers, MPI libraries and limits on memory."""
