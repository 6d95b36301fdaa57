"""The command line: argument parsing and printing, nothing else.

Command modules import their layers inside their handlers, which keeps `--help` quick.
"""

import argparse
import os
import sys
from collections.abc import Sequence

from hpc_schelling.errors import InputError, RunError
from hpc_schelling.version import __version__

EXIT_FAILED, EXIT_BAD_INPUT = 1, 2


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="hpc-schelling", description="Simulate and analyze extended Schelling models."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in ():
        module.add_commands(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    arguments = build_parser().parse_args(argv)
    try:
        return arguments.handler(arguments) or 0
    except (InputError, RunError) as error:
        print(f"hpc-schelling: {error}", file=sys.stderr)
        return EXIT_BAD_INPUT if isinstance(error, InputError) else EXIT_FAILED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return EXIT_FAILED
