"""The times t at which every realization is sampled."""

import numpy as np

# Rounded tenths of a decade. Parsing them from text gives the same doubles on every platform.
_MANTISSAS = ("1", "1.25", "1.6", "2", "2.5", "3.15", "4", "5", "6.3", "8")

# A step adds at most 1/2 to t and steps stay below 2**63, so the last time is never reached.
TIME_GRID = np.array([0.0] + [float(f"{m}e{e}") for e in range(-1, 20) for m in _MANTISSAS])
TIME_GRID.setflags(write=False)
