"""Everything in an output folder: checkpoints, the lock and results.h5."""
