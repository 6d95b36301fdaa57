"""Arrays and lattices as text that a page can hold."""

import base64
import io
from typing import TypedDict

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from hpc_schelling.analysis.output.colors import KIND_COLORS, agent_kinds

TILE_SITES, PICTURE_SITES = 64, 128  # a side
_PALETTE = bytes.fromhex("".join(KIND_COLORS.values()).replace("#", ""))


class Picture(TypedDict):
    source: str
    side: int
    caption: str


def floats(values: ArrayLike) -> str:
    """Several series of one length follow each other."""
    return base64.b64encode(np.asarray(values, "<f4").tobytes()).decode()


def picture(lattice: np.ndarray, rule: str, most_sites: int) -> Picture:
    """A pixel a site. A larger lattice is cut, because shrinking turns a checkerboard gray."""
    size, side = len(lattice), min(len(lattice), most_sites)
    around = np.arange(-1, side + 1) % size
    kinds = agent_kinds(lattice[np.ix_(around, around)].astype(np.uint8), rule)[1:-1, 1:-1]
    image, packed = Image.fromarray(kinds.astype(np.uint8)), io.BytesIO()
    image.putpalette(_PALETTE)
    image.save(packed, "png")
    source = f"data:image/png;base64,{base64.b64encode(packed.getvalue()).decode()}"
    whole = f"L = {size}" if side == size else f"{side}×{side} of L = {size}"
    return Picture(source=source, side=side, caption=whole)
