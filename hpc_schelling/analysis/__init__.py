"""Statistics from results.h5 alone: neither MPI nor numba is imported."""

from hpc_schelling.analysis.api import Analysis, analyze
from hpc_schelling.analysis.output.export import latex
from hpc_schelling.analysis.tables.cells import with_error

__all__ = ["Analysis", "analyze", "latex", "with_error"]
