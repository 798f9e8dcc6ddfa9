"""One run of a command, as a reader of its workbook needs to know it."""

import argparse
import datetime
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from warnings import WarningMessage

from pyres._version import __version__
from pyres.cli._messages import Wording
from pyres.io._worksheets import Notes

_WRITTEN = ("output", "figure")


@dataclass(frozen=True)
class Invocation:
    """What was typed, and the warnings that it has given so far."""

    parser: argparse.ArgumentParser  # the command's own
    words: list[str]
    arguments: argparse.Namespace
    wording: Wording
    caught: list[WarningMessage]

    @property
    def files(self) -> list[Path]:
        """The files that the command reads: its argument, and options shown as FILE."""
        names = (
            getattr(self.arguments, action.dest)
            for action in self.parser._actions
            if (action.metavar == "FILE" or not action.option_strings)
            and action.dest not in _WRITTEN
        )
        return [Path(name) for name in names if name and Path(name).exists()]

    def warnings(self) -> list[str]:
        """Return each warning once, in the command's terms."""
        messages = (self.wording.message(str(warning.message)) for warning in self.caught)
        return list(dict.fromkeys(messages))

    def notes(self, inputs: Mapping[str, str], method: Mapping[str, str]) -> Notes:
        """Return all that is needed to judge the results, and to get them again."""
        sections = {
            "Study": {
                "Purpose": f"{self.parser.description}.",
                "Version": f"pyres {__version__}",
                "Date": datetime.date.today().isoformat(),
                "Command": shlex.join(["pyres", *self.words]),
            },
            "Source and inputs": inputs,
            "Method": method,
            "Warnings": {f"Warning {k}": text for k, text in enumerate(self.warnings(), 1)},
            "Options, with defaults": self._options(),
        }
        return {title: lines for title, lines in sections.items() if lines}

    def _options(self) -> dict[str, str]:
        options = {}
        for action in self.parser._actions:
            value = getattr(self.arguments, action.dest, None)
            unused = value is None or value is action.default is False
            if action.option_strings and not unused and action.dest not in (*_WRITTEN, "overwrite"):
                flag = next(flag for flag in action.option_strings if flag.startswith("--"))
                options[flag] = _typed(value)
        return options


def _typed(value: Any) -> str:
    if isinstance(value, list | tuple):
        return " ".join(map(_typed, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.12g}" if isinstance(value, float) else str(value)
