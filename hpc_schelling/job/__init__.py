"""From a job file to validated ensembles and the seeds of their realizations."""
