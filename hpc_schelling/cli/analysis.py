"""Commands on results: analyze and report."""

import argparse
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from hpc_schelling.cli import options
from hpc_schelling.cli.tables import print_json, print_table

if TYPE_CHECKING:
    from hpc_schelling.analysis import Analysis


def add_commands(commands: options.Commands) -> None:
    analyzing = options.add_command(commands, "analyze", analyze)
    reporting = options.add_command(commands, "report", report)
    for parser in (analyzing, reporting):
        options.add_folder(parser)
        parser.add_argument(
            "--window",
            default="0.5",
            help="average over this last share of each run (default: 0.5), or over a range of t "
            "such as 10:100, or 1000: for up to the end",
        )
        parser.add_argument(
            "--sizes", type=_size_range, metavar="MIN:MAX", help="leave out all other sizes"
        )
    options.add_json(analyzing)
    analyzing.add_argument(
        "--export", type=Path, metavar="FOLDER", help="also write JSON, CSV and LaTeX there"
    )
    reporting.add_argument(
        "-o", "--output", type=Path, metavar="FOLDER", help="default: DIR/report"
    )


def _size_range(text: str) -> tuple[float, float]:
    if not (found := re.fullmatch(r"(\d*):(\d*)", text)):
        raise argparse.ArgumentTypeError(f"`{text}` is not a range such as 32:256 or 64:")
    return float(found[1] or 0), float(found[2] or "inf")


def _analysis(arguments: argparse.Namespace) -> "Analysis":
    from hpc_schelling.analysis import Analysis

    return Analysis(arguments.folder, arguments.window, sizes=arguments.sizes)


def analyze(arguments: argparse.Namespace) -> None:
    """Print long-time averages, mirror checks, exponents and more."""
    from hpc_schelling.analysis.output.text import TITLES, for_reading

    analysis = _analysis(arguments)
    if arguments.export:
        analysis.export(arguments.export)
    if arguments.json:
        print_json(analysis.to_dict())
    else:
        print(f"Window: {analysis.window}. 0.627(3) is 0.627 with a standard error of 0.003.")
        for name, title in TITLES.items():
            table = for_reading(name, getattr(analysis, name))
            if not table.empty:
                print(f"\n{title}")
                print_table(list(table.columns), table.itertuples(index=False))
            elif name == "exponents":
                print("\nNo finite-size exponents: a fit needs three sizes of one model.")
    sys.stdout.flush()
    for warning in analysis.warnings:
        print(f"warning: {warning}", file=sys.stderr)


def report(arguments: argparse.Namespace) -> None:
    """Write a self-contained HTML page, with its figures as PDF and PNG."""
    from hpc_schelling.analysis.output.page import write_report

    analysis = _analysis(arguments)
    print(write_report(analysis, arguments.output or analysis.path.parent / "report"))
