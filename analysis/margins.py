"""What each wording of the paper allows. A claim takes its margin from here and from no data."""

import math
from typing import NamedTuple

LEGEND = """\
| the paper's wording | margin |
|---|---|
| a printed number | one unit of its last digit |
| "exact", "the same", "within numerical errors" | 0.001, the last digit of Table 1 |
| an exponent | 5%, because the paper tells −1.1 from −1 |
| "almost indistinguishable", "no dependence", "constant" | 5%; for E/L², 1% of its range |
| "roughly", "around", "close to" | 10% |
| "of order" | a factor of 3 |
| "small"; "most"; "nearly all", "approaches 100%" | below 0.1; above 0.5; above 0.9 |
| "fully stable"; "no resemblance" | nearly all heal; a resemblance below 0.5 |
| "always", "never", "100%" | no exception, in enough cases to put exceptions below 1% |"""


class Margin(NamedTuple):
    low: float
    high: float
    text: str


def around(value: float, reach: float) -> Margin:
    return Margin(value - reach, value + reach, f"{value:g} ± {reach:g}")


def above(low: float) -> Margin:
    return Margin(math.nextafter(low, math.inf), math.inf, f"above {low:g}")


def below(high: float) -> Margin:
    return Margin(-math.inf, math.nextafter(high, -math.inf), f"below {high:g}")


def printed(number: str) -> Margin:
    return around(float(number), 10.0 ** -len(number.partition(".")[2]))


def exponent(value: float) -> Margin:
    return around(value, 0.05 * abs(value))


def roughly(value: float) -> Margin:
    return around(value, 0.1 * abs(value))


def of_order(value: float) -> Margin:
    return Margin(value / 3, value * 3, f"{value / 3:.2g} to {value * 3:g}")


NO_DIFFERENCE = around(0, 0.001)
SAME_RATIO = around(1, 0.05)
SAME_ENERGY = around(0, 0.04)
SMALL, MOST, NEARLY_ALL = below(0.1), above(0.5), above(0.9)
NO_RESEMBLANCE = below(0.5)
TRUE = Margin(1, 1, "no exception")  # for what is so or is not
