"""Figures that Vieira, Goles and Herrmann report in "Dynamics of extended Schelling models"."""

from typing import NamedTuple


class Entry(NamedTuple):
    """As printed, because the last digit is the uncertainty."""

    rho_u: str
    energy: str | None  # that of 11011 grows with time
    mean_field: float


TABLE_1 = {
    "00000": Entry("1.00", "0.00", 1.0),
    "00001": Entry("0.895", "-0.209", 0.9375),
    "00010": Entry("0.627", "-0.374", 0.75),
    "00100": Entry("0.625", "0.00", 0.625),
    "00101": Entry("0.524", "-0.219", 0.5625),
    "01010": Entry("0.500", "0.00", 0.5),
    "01001": Entry("0.587", "0.231", 0.6875),
    "10001": Entry("0.875", "0.00", 0.875),
    "10000": Entry("0.895", "0.209", 0.9375),
    "01000": Entry("0.627", "0.373", 0.75),
    "11011": Entry("0.375", None, 0.375),
    "10100": Entry("0.524", "0.219", 0.5625),
    "10101": Entry("0.500", "0.00", 0.5),
    "10010": Entry("0.586", "-0.230", 0.6875),
}
STATIONARY = [rule for rule in TABLE_1 if rule != "11011"]
SEGREGATED = ["00011", "01011", "10011"]
CHECKERBOARD = ["11000", "11010", "11001"]
# The sign of every change of energy.
FREEZING = {"00111": -1, "11100": 1, "01111": -1, "11110": 1, "10111": -1, "11101": 1}
BLINKING = ["00110", "01100", "01110"]
MIXED = {"01101": -1.2, "10110": -1.5}  # exponents of ρ_u(L)
CLASSES = {
    "chaotic": list(TABLE_1),
    "segregated": SEGREGATED,
    "checkerboard": CHECKERBOARD,
    "sponge": [*FREEZING, *BLINKING, *MIXED],
}

# Each is a fixed point of the rules that are satisfied with these numbers of like neighbors.
FIXED_POINTS = {
    "checkerboard": [0],
    "checkerboard-1x2": [1],
    "stripes": [2],
    "double-stripes": [3],
    "segregated": [3, 4],
}
DEFECTS = (1, 4, 8)  # pairs, from its "1 to 8"
STABLE = {
    "checkerboard": ["11000", "11010", "11100", "11110"],
    "checkerboard-1x2": ["01100", "11100", "11101"],
    "stripes": [],
    "double-stripes": ["00110", "00111", "01110", "10111"],
    "segregated": ["00011"],
}
UNSTABLE = {
    "checkerboard": ["10000", "10001", "10010", "10100", "10101", "10110"],
    "checkerboard-1x2": ["01000", "01010", "01011"],
    "stripes": ["00100", "00101", "10100", "10101"],
    "double-stripes": ["00010", "01010", "10010", "11010"],
    "segregated": [],
}
UNSTABLE_BUT_NOT_CHAOTIC = ["01011", "10110", "11010"]
