"""Statistics from results.h5 alone: neither MPI nor numba is imported."""

from hpc_schelling.analysis.display import with_error
from hpc_schelling.analysis.export import latex
from hpc_schelling.analysis.results import Analysis, analyze

__all__ = ["Analysis", "analyze", "latex", "with_error"]
