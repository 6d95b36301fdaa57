"""A picture or an animation of one lattice."""

from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.animation import FuncAnimation, PillowWriter
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from hpc_schelling.analysis.output.export import writing_into
from hpc_schelling.analysis.output.figures import AGENT_COLORS, STYLE, agent_kinds, draw_lattice

_KINDS = ("blue", "red", "unsatisfied blue", "unsatisfied red")


def save_lattices(path: Path, rule: str, frames: list[tuple[str, np.ndarray]]) -> None:
    """`frames` are (title, lattice). A .gif plays them all; any other format has the last."""
    with mpl.rc_context(STYLE), writing_into(path.parent):
        canvas = Figure(figsize=(3.6, 4), layout="constrained")
        axes = canvas.subplots()
        image = draw_lattice(axes, frames[-1][1], rule, frames[-1][0])
        key = [Patch(color=AGENT_COLORS(k), label=kind) for k, kind in enumerate(_KINDS)]
        canvas.legend(handles=key, loc="outside lower center", ncols=4, columnspacing=1)
        if path.suffix.lower() != ".gif":
            canvas.savefig(path, dpi=300)
            return

        def draw(frame: tuple[str, np.ndarray]) -> Any:
            axes.set_title(frame[0])
            image.set_data(agent_kinds(frame[1], rule))

        FuncAnimation(canvas, draw, frames).save(path, PillowWriter(fps=5), dpi=150)
