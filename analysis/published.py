"""Figures that Vieira, Goles and Herrmann report in "Dynamics of extended Schelling models"."""

# rule: (ρ_u, E/L², mean-field ρ_u). The energy of 11011 grows with time.
TABLE_1 = {
    "00000": (1.000, 0.000, 1.0),
    "00001": (0.895, -0.209, 0.9375),
    "00010": (0.627, -0.374, 0.75),
    "00100": (0.625, 0.000, 0.625),
    "00101": (0.524, -0.219, 0.5625),
    "01010": (0.500, 0.000, 0.5),
    "01001": (0.587, 0.231, 0.6875),
    "10001": (0.875, 0.000, 0.875),
    "10000": (0.895, 0.209, 0.9375),
    "01000": (0.627, 0.373, 0.75),
    "11011": (0.375, None, 0.375),
    "10100": (0.524, 0.219, 0.5625),
    "10101": (0.500, 0.000, 0.5),
    "10010": (0.586, -0.230, 0.6875),
}
STATIONARY = [rule for rule in TABLE_1 if rule != "11011"]
SEGREGATED = {"00011": -1.1, "01011": -1.0, "10011": -1.0}  # exponents of ρ_u(L)
CHECKERBOARD = {"11000": -1.0, "11010": -1.0, "11001": -1.0}
# The sign of every change of energy.
FREEZING = {"00111": -1, "11100": 1, "01111": -1, "11110": 1, "10111": -1, "11101": 1}
BLINKING = ["00110", "01100", "01110"]
MIXED = {"01101": -1.2, "10110": -1.5}
CLASSES = {
    "chaotic": list(TABLE_1),
    "segregated": list(SEGREGATED),
    "checkerboard": list(CHECKERBOARD),
    "sponge": [*FREEZING, *BLINKING, *MIXED],
}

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
