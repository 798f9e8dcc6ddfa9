"""The ``pyres`` command."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from pyres._running.warnings import ReservoirWarning
from pyres._version import __version__
from pyres.cli import _hydropower, _inspect, _outlook, _revub, _schedule, _size
from pyres.cli._invocation import Invocation
from pyres.cli._messages import Wording

__all__ = ["main"]

#: Each module has `add_arguments(parser)` and `run(arguments)`, and may have `NAMES`: its own words
#: for arguments of the library that are not flags.
_COMMANDS = {
    "inspect": _inspect,
    "size": _size,
    "outlook": _outlook,
    "hydropower": _hydropower,
    "revub": _revub,
    "schedule": _schedule,
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"pyres: error: {message} (see {self.prog} --help)\n")


def _reclaim_file(parser: argparse.ArgumentParser, arguments: argparse.Namespace) -> None:
    """Take back a file that follows a flag of several words, as in --demand 25 ML/day q.csv."""
    for action in parser._actions:
        words = getattr(arguments, action.dest, None) or []
        is_open = (
            action.nargs in ("+", "*")
            and action.type is None
            and len(words) > (action.nargs == "+")
        )
        if is_open and arguments.file is None and os.path.isfile(words[-1]):
            *rest, arguments.file = words
            setattr(arguments, action.dest, rest)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status.

    Parameters
    ----------
    argv : sequence of str, optional
        The arguments; by default those of the process.
    """
    parser = _Parser(prog="pyres", description="Size and operate reservoirs.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"pyres {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, module in _COMMANDS.items():
        summary = (module.__doc__ or "").rstrip(".")
        module.add_arguments(
            commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        )
    words = sys.argv[1:] if argv is None else list(argv)
    arguments = parser.parse_args(words)
    command, own_parser = _COMMANDS[arguments.command], commands.choices[arguments.command]
    _reclaim_file(own_parser, arguments)
    wording = Wording(own_parser, arguments, getattr(command, "NAMES", {}))
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a legacy console may lack "³"
            stream.reconfigure(errors="replace")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ReservoirWarning)
        arguments.invocation = invocation = Invocation(
            own_parser, words, arguments, wording, caught
        )
        try:
            command.run(arguments)
        except (ValueError, TypeError, OSError, ImportError, MemoryError) as error:
            print(f"pyres: error: {wording.error(error)}", file=sys.stderr)
            return 1
        except KeyboardInterrupt:
            return 130
    for message in invocation.warnings():
        print(f"pyres: warning: {message}", file=sys.stderr)
    return 0
