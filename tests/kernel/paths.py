"""Tunings that force each way the kernel can go, even on lattices too small to get there."""

from hpc_schelling.kernel.asynchronous import Tuning

PATHS = {
    "default": Tuning(),
    "whole lattice": Tuning(lattice_from=0.0, lattice_until=0.0, effort=0.0),
    "pools": Tuning(lattice_from=1.0, purge_below=0.0),
    "switching, purging, prefetching": Tuning(0.0, 0.22, 0.9, 1.0, 8, prefetch_from=0),
}
