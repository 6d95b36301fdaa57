"""Satisfaction rules, and the model that they define."""

from dataclasses import dataclass, replace
from fractions import Fraction
from math import comb

BLUE, RED = 0, 1
HALF = Fraction(1, 2)

# (row, column) offsets of a site's neighbors.
NEIGHBORHOODS = {
    "von-neumann": ((-1, 0), (0, -1), (0, 1), (1, 0)),
    "moore": ((-1, -1), (-1, 0), (-1, 1), (0, -1), (0, 1), (1, -1), (1, 0), (1, 1)),
}
UPDATES = ("asynchronous", "synchronous")

ALL_RULES = tuple(f"{number:05b}" for number in range(32))
FREEZING_RULES = ("00111", "01111", "10111", "11100", "11101", "11110")
# The paper's classes. They hold for its model only.
RULE_CLASSES = {
    "chaotic": (
        *("00000", "00001", "00010", "00100", "00101", "01000", "01001"),
        *("01010", "10000", "10001", "10010", "10100", "10101", "11011"),
    ),
    "segregated": ("00011", "01011", "10011"),
    "checkerboard": ("11000", "11001", "11010"),
    "sponge": tuple(sorted((*FREEZING_RULES, "00110", "01100", "01101", "01110", "10110"))),
    "trivial": ("11111",),
}


def paper_class(rule: str) -> str:
    return next(name for name, rules in RULE_CLASSES.items() if rule in rules)


@dataclass(frozen=True, order=True)
class Model:
    """Digit k of a color's rule is 1 where its agents are satisfied with k like neighbors."""

    blue_rule: str
    red_rule: str
    neighborhood: str = "von-neumann"
    red_fraction: Fraction = HALF
    update: str = "asynchronous"

    @classmethod
    def from_rule(
        cls,
        rule: str,
        neighborhood: str = "von-neumann",
        red_fraction: Fraction = HALF,
        update: str = "asynchronous",
    ) -> "Model":
        """`rule` is one rule for both colors, or "BLUE/RED"."""
        blue_rule, _, red_rule = rule.partition("/")
        return cls(blue_rule, red_rule or blue_rule, neighborhood, red_fraction, update)

    @property
    def rule(self) -> str:
        if self.blue_rule == self.red_rule:
            return self.blue_rule
        return f"{self.blue_rule}/{self.red_rule}"

    @property
    def offsets(self) -> tuple[tuple[int, int], ...]:
        return NEIGHBORHOODS[self.neighborhood]

    @property
    def neighbors(self) -> int:
        return len(self.offsets)

    @property
    def is_papers(self) -> bool:
        """Whether this is one of the 32 models that the paper studies."""
        return self == Model.from_rule(self.blue_rule)

    @property
    def mirror(self) -> "Model":
        return replace(self, blue_rule=self.blue_rule[::-1], red_rule=self.red_rule[::-1])

    def is_unsatisfied(self, color: int, like: int) -> bool:
        return (self.blue_rule, self.red_rule)[color][like] == "0"

    def reds(self, size: int) -> int:
        return self.red_fraction.numerator * size * size // self.red_fraction.denominator

    @property
    def mean_field_rho_u(self) -> float:
        """The share of unsatisfied agents if neighbors' colors were independent."""
        reds, whole = self.red_fraction.as_integer_ratio()  # integers are exact, and quick
        unsatisfied, z = 0, self.neighbors
        for color, part in enumerate((whole - reds, reds)):
            for like in range(z + 1):
                if self.is_unsatisfied(color, like):
                    unsatisfied += comb(z, like) * part ** (like + 1) * (whole - part) ** (z - like)
        return unsatisfied / whole ** (z + 1)
