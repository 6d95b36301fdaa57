"""Rules, lattices, observables and clocks, in plain NumPy."""
