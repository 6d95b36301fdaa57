"""Reading a job file."""

import re
import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Any

from hpc_schelling.errors import InputError
from hpc_schelling.job import values
from hpc_schelling.job.ensemble import Ensemble, Job
from hpc_schelling.job.plain import plain
from hpc_schelling.job.section import KEYS, MAX_REALIZATIONS, expand_section
from hpc_schelling.job.text import decode, read_bytes

MAX_ENSEMBLES = 20_000
MAX_SEED = 2**64 - 1
TEMPLATE = Path(__file__).with_name("template.toml")

_SYNTAX_HINTS = (
    ("[“”‘’„]", 'use straight quotes, as in "00111"'),  # noqa: RUF001
    (r"(?i)^\s*rules.*[=\[,]\s*(0\d|\d+/)|^\s*0\d", 'write rules in quotes, as "00111"'),
    (r"=\s*\d+[, ]\d{3}\b", "write 100000, 100_000 or 1e5, or put a list in [brackets]"),
    (r"=\s*(True|False|TRUE|FALSE)", "write true or false in lower case"),
    (r"\\", "write a path with / or in 'single quotes'"),
    (r"=\s*\[?\s*[A-Za-z]", "put words in quotes"),
    (r"=[^\[{]*,", "put a list in [brackets]"),
    (r"^\s*\w+\s*:", "write key = value"),
    (r"^\s*\[\w+\]", "write [[ensemble]], with two brackets"),
)


def load_job(path: Path) -> Job:
    text = decode(read_bytes(path))
    try:
        return job_from_table(_parse_toml(text), path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def job_from_table(written: dict[str, Any], folder: Path) -> Job:
    sections, rest = [], {}
    for key, value in plain(written).items():
        if key.lower() == "ensemble":
            sections += value if isinstance(value, list) else [value]
        elif key.lower() in KEYS:
            raise InputError(f"`{key}` belongs below an [[ensemble]] line")
        else:
            rest[key] = value
    table = values.with_known_keys(rest, ("seed", "ensemble"))
    if not sections or not all(isinstance(section, dict) for section in sections):
        raise InputError("there is no [[ensemble]]; `hpc-schelling init` writes an example")
    if "seed" not in table:
        raise InputError("`seed` is missing; put a line such as seed = 2020 above [[ensemble]]")
    job = Job(checked_seed(table["seed"]), _ensembles(sections, folder))
    if job.realizations > MAX_REALIZATIONS:
        raise InputError(
            f"`realizations` add up to {job.realizations:,}, past the limit of "
            f"{MAX_REALIZATIONS:,}; split the job"
        )
    return job


def checked_seed(value: Any) -> int:
    try:
        return values.whole_number(value, 0, MAX_SEED)
    except InputError as error:
        raise InputError(f"`seed`: {error}") from None


def _ensembles(sections: list[dict[str, Any]], folder: Path) -> tuple[Ensemble, ...]:
    found: dict[str, tuple[int, Ensemble]] = {}
    for number, section in enumerate(sections, 1):
        try:
            if any(key.lower() == "seed" for key in section):
                raise InputError("`seed` belongs at the top, above the first [[ensemble]]")
            for ensemble in expand_section(section, folder):
                first_number, first = found.setdefault(ensemble.name, (number, ensemble))
                if first != ensemble:
                    raise InputError(_listed_twice(first, first_number, ensemble))
                if len(found) > MAX_ENSEMBLES:
                    raise InputError(f"the job passes {MAX_ENSEMBLES:,} ensembles; split it")
        except InputError as error:
            raise InputError(f"ensemble {number}: {error}") from None
    return tuple(ensemble for _, ensemble in found.values())


def _listed_twice(first: Ensemble, first_number: int, second: Ensemble) -> str:
    there, here = first.to_dict(), second.to_dict()
    differences = "; ".join(
        f"`{key}` = {values.shown(there.get(key, 'unset'))} there and "
        f"{values.shown(here.get(key, 'unset'))} here"
        for key in there | here
        if there.get(key) != here.get(key)
    )
    return (
        f"rule {first.model.rule} at size {first.size} is also in ensemble {first_number}, with "
        f"{differences}; list it once"
    )


def _parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except ValueError as error:
        if not (place := re.search(r"at line (\d+)", str(error))):
            raise InputError(f"not valid TOML: {error}") from None
        line = text.split("\n")[int(place[1]) - 1].partition("#")[0].strip()
        hint = next((hint for shape, hint in _SYNTAX_HINTS if re.search(shape, line)), None)
        quoted = line[:80] if line.isprintable() else ascii(line[:40])
        raise InputError(f"line {place[1]}, `{quoted}`: {hint or error}") from None
