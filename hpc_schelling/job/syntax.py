"""From the bytes of a job file to its table, within limits, and with hints on common slips."""

import re
import tomllib
from decimal import Decimal
from typing import IO, Any

from hpc_schelling.errors import InputError
from hpc_schelling.job.plain import MAX_NESTING
from hpc_schelling.job.streams import binary_form, head_of, read_at_most
from hpc_schelling.job.text import decode
from hpc_schelling.job.values import shortened

MAX_JOB_BYTES = 8 << 20
LONGEST_WORD = 1000

_HINTS = (
    ("[“”‘’„]", 'use straight quotes, as in "00111"'),  # noqa: RUF001
    (r"^\{", "this looks like JSON; write TOML, as `hpc-schelling init` shows"),
    (r"(?i)^\s*rules.*[=\[,]\s*(0\d|\d+/)|^\s*0\d", 'write rules in quotes, as "00111"'),
    (r"(?i)^until\s*=[^\"']*L", 'put it in quotes, as in until = "2 L^2"'),
    (r"(?i)^precision\s*=", 'write precision = { rho_u = 1e-4 }, or { rho_u = "1%" }'),
    (r"(?i)^sizes\s*=.*(\.\.|\d\s*[:-]\s*\d)", "write { from = 32, to = 512, factor = 2 }"),
    (r"=$", "the value is missing; give one, or remove the line"),
    (r"=\s*\d+[, ]\d{3}\b", "write 100000, 100_000 or 1e5, or put a list in [brackets]"),
    (r"=\s*(True|False|TRUE|FALSE)", "write true or false in lower case"),
    (r"\\", "write a path with / or in 'single quotes'"),
    (r"=\s*\[?\s*[A-Za-z]", "put words in quotes"),
    (r"=[^\[{]*,", "put a list in [brackets]"),
    (r"^\s*\w+\s*:", "write key = value"),
    (r"^\s*\[\w+\]", "write [[ensemble]], with two brackets"),
)
_TEXT_OR_COMMENT = re.compile(r""""(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?|#[^\n]*+""")


def read_table(file: IO[bytes]) -> dict[str, Any]:
    if form := binary_form(head_of(file)):
        raise InputError(f"it is {form}, and a job is plain text; `hpc-schelling init` writes one")
    text = decode(read_at_most(file, MAX_JOB_BYTES, "a job file"))
    _require_shallow(_TEXT_OR_COMMENT.sub("", text))
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except RecursionError:  # brackets that a text of several lines hid from the check
        raise _too_deep() from None
    except ArithmeticError:
        raise InputError("a number has an exponent that is out of range") from None
    except ValueError as error:
        raise _explained(error, text) from None


def _require_shallow(bare: str) -> None:
    """The parser needs stack for each bracket, and memory quadratic in the dots of a key."""
    depth = dots = 0
    for token in re.finditer(rf"[\[\]{{}}.=,\n]|(?<!\w)\w{{{LONGEST_WORD}}}", bare):
        if len(token[0]) > 1:
            raise InputError(f"a word or number has {LONGEST_WORD:,} characters or more")
        depth = max(depth + (token[0] in "[{") - (token[0] in "]}"), 0)
        dots = dots + 1 if token[0] == "." else 0
        if max(depth, dots) > MAX_NESTING:
            raise _too_deep()


def _too_deep() -> InputError:
    return InputError(
        f"lists or tables are nested more than {MAX_NESTING} deep, which is the limit"
    )


def _explained(error: ValueError, text: str) -> InputError:
    cause, lines = shortened(str(error)), text.rstrip().split("\n")
    place = re.search(r"\(at line (\d+), column \d+\)$", str(error))
    if not place and not lines[-1].endswith("="):
        return InputError(f"not valid TOML: {cause}")
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[number - 1].partition("#")[0].strip()[:200]
    hint = next((hint for shape, hint in _HINTS if re.search(shape, line)), cause)
    quoted = line[:80] if line.isprintable() else ascii(line[:40])
    return InputError(f"line {number}, `{quoted}`: {hint}")
