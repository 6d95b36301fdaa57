"""Reading a job file."""

from pathlib import Path
from typing import Any

from hpc_schelling.errors import InputError
from hpc_schelling.job import values
from hpc_schelling.job.ensemble import Ensemble, Job
from hpc_schelling.job.plain import plain
from hpc_schelling.job.section import KEYS, MAX_REALIZATIONS, expand_section
from hpc_schelling.job.streams import opened
from hpc_schelling.job.syntax import read_table

MAX_ENSEMBLES = 20_000
MAX_SEED = 2**64 - 1
TEMPLATE = Path(__file__).with_name("template.toml")


def load_job(path: Path) -> Job:
    with opened(path) as file:
        return job_from_table(read_table(file), path.parent)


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
