"""The command that draws one lattice."""

import argparse
import re
from pathlib import Path
from typing import Any

from hpc_schelling.cli import options
from hpc_schelling.errors import InputError

_FORMATS = (".png", ".pdf", ".svg", ".gif")
_LARGEST_FILM = 2048
_SETTINGS = ("sweeps", "seed", "neighborhood", "red_fraction", "update", "start", "defects")


def add_commands(commands: options.Commands) -> None:
    parser = options.add_command(commands, "show", show)
    parser.add_argument("source", metavar="RULE|DIR", help="a rule to run now, or stored results")
    parser.add_argument(
        "ensemble", nargs="?", help="which of DIR's ensembles, such as 00111_L64 or 00111"
    )
    parser.add_argument(
        "-o", "--output", type=Path, help=f"ends in {', '.join(_FORMATS)}; a .gif is animated"
    )
    parser.add_argument(
        "--index", type=options.whole_number(0, 10**7), default=0, help="the realization"
    )
    rule = parser.add_argument_group("for a RULE, as in a job file")
    rule.add_argument("--size", type=int, help="default: 64")
    rule.add_argument("--sweeps", type=float, help="default: 200")
    rule.add_argument("--seed", type=int)
    rule.add_argument("--neighborhood")
    rule.add_argument("--red-fraction", type=float)
    rule.add_argument("--update")
    rule.add_argument("--start")
    rule.add_argument("--defects", type=int)


def show(arguments: argparse.Namespace) -> None:
    """Draw or animate one lattice in the paper's four colors."""
    from hpc_schelling.analysis.output.lattices import save_lattices

    suffix = arguments.output.suffix.lower() if arguments.output else ".png"
    if suffix not in _FORMATS:
        raise InputError(f"{arguments.output} must end in one of {', '.join(_FORMATS)}")
    is_rule = not arguments.ensemble and re.fullmatch(r"[01]+(/[01]+)?", arguments.source)
    rule, frames = (_simulated if is_rule else _stored)(arguments, suffix == ".gif")
    path = arguments.output or Path(f"{rule.replace('/', '-')}_L{len(frames[0][1])}.png")
    save_lattices(path, rule, frames)
    print(path)


def _given(arguments: argparse.Namespace) -> dict[str, Any]:
    values = {name: getattr(arguments, name) for name in ("size", *_SETTINGS)}
    return {name: value for name, value in values.items() if value is not None}


def _simulated(arguments: argparse.Namespace, animated: bool) -> tuple[str, list[tuple[str, Any]]]:
    from hpc_schelling.run.api import simulate

    settings: dict[str, Any] = {"size": 64, "sweeps": 200} | _given(arguments)
    if animated and settings["size"] > _LARGEST_FILM:
        raise InputError(f"an animation can have a size of at most {_LARGEST_FILM}")
    run = simulate(arguments.source, index=arguments.index, film=animated, **settings)
    moments = list(zip(run["time"].values, run["lattice"].values, strict=True)) if animated else []
    moments.append((float(run["end_time"]), run["final_lattice"].values))
    return run.rule, [(_title(run.rule, time, lattice), lattice) for time, lattice in moments]


def _stored(arguments: argparse.Namespace, animated: bool) -> tuple[str, list[tuple[str, Any]]]:
    from hpc_schelling.storage.results import read_results, stored_lattice

    if animated or _given(arguments):
        raise InputError(
            "results keep only last lattices; to animate or to change a setting, give the rule "
            "instead of the folder, with the job's --seed and --size for the same realization"
        )
    with read_results(arguments.source) as results:
        group = results.group(arguments.ensemble or "")
        rule, lattice = group.attrs["rule"], stored_lattice(group, arguments.index)
        return rule, [(_title(rule, group["end_time"][arguments.index], lattice), lattice)]


def _title(rule: str, time: float, lattice: Any) -> str:
    return f"{rule},  L = {len(lattice)},  t = {time:,.6g}"
