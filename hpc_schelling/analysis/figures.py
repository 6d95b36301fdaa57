"""The public drawing functions, for a user's own figures."""

from hpc_schelling.analysis.output.figures import draw_curve, draw_lattice, figure

__all__ = ["draw_curve", "draw_lattice", "figure"]
