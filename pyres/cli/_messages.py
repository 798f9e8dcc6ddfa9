"""The library's messages in the terms of a command: its flags, and remedies that it offers."""

import argparse
import re
from collections.abc import Mapping
from pathlib import Path

from pyres import io, synthetic
from pyres._running.memory import shortage

#: Advice for Python callers, and what stands for it. The first wording whose flags exist is used.
_ADVICE = {
    r"; for a volume per step, use demand": ("",),
    r"Give demand instead": ("Check the file's negative flows, and name any code in --missing",),
    r"Smarta and Coupled keep": ("--generator bayesian keeps",),
    r"Use Smarta for years, and Sparta or Coupled for months": ("Use --generator bayesian",),
    r"Use Sparta or Coupled to": ("Use --generator coupled to",),
    r"Correct it, or use AR1, or a marginal such as \S+(?=\.)": (
        "Correct it, or leave out --years",
        "Correct it, or pass --traces 0",
    ),
    r"Use a long synthetic record": ("Use a long synthetic record, as with --years 1000",),
    r" after the warm-up\. Give inflow a date index, or pass steps_per_year": (
        ". Use a longer record, or --measure time",
    ),
    r"no variability to fit": (
        "no variability to fit. Leave out --years",
        "no variability to fit. Pass --traces 0",
    ),
    r"needs head or": ("needs h_max or",),
    r"^environmental flow": ("--environmental-flow",),
    r"^Restrictions' (trigger|share)": (r"A \1 of --restrictions",),
    r"^Restrictions are": ("The stages of --restrictions are",),
    r"^Restrictions(?= has)": ("--restrictions",),
    r"as in \{0.5: 0.9, 0.3: 0.7\}": ("as in --restrictions 0.5:0.9 0.3:0.7",),
    r"\bHedging('s fill|(?=\.))": ("--hedging",),
    r"\bFloodSpace('s share)?": ("--flood-space",),
    r"(?:lake's )?\bbathymetry(?='s |\.$| ends | holds )": ("survey",),
    r"to_volumes\(area=...\) makes volumes of depths": ("Check its unit",),
    r"Build it larger by what sediment_allowance gives": ("Leave out --capacity to size it",),
    r", \{1: [^}]*\} or attrs\[.*?\] = \S+(?=\.)": ("",),
    r" or \{1: [^}]*\}(?=\.)": ("",),
    r"(?<=pass |give )first_month=(?=[. ])": ("--year-start",),
    r"start with more storage": ("raise --initial-storage",),
}
_FLAG = r"(?<![\w-])--[a-z][a-z-]*"
_QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"[^"]*")(?!\w)"""
_VALUE = rf"True|False|\{{.*\}}|\[.*?\]|\(\d+, \d+\)|{_QUOTED}|-?\d+(?:\.\d+)?"
# A plain word is an argument only where English would have a capital or an article.
_BEFORE_ARGUMENT = re.compile(r"(^|\. |\b([Gg]ive|[Pp]ass|[Ss]et) )$")
_AFTER_ARGUMENT = re.compile(r" (must|is|has|needs|applies|exceeds) | \(?-?\d")
_RECORD = r"(?:^|(?<=[.:] ))(?:flow|inflows?|record|volumes)(?= (?:is|has|must) )"
_PUBLIC = [name for name in (*io.__all__, *synthetic.__all__) if "_" in name or name[0].isupper()]
_PYTHON = re.compile(rf"\w=|\w\(\)|\b(?:{'|'.join(_PUBLIC)})\b")


class Wording:
    """Rewords messages for one run of a command.

    Parameters
    ----------
    parser : ArgumentParser
        The command's own. An argument of the same name as one of its options, or of the plural,
        becomes that flag.
    arguments : Namespace
        What it parsed. The names of files in it are never reworded.
    names : mapping
        The command's words for further arguments.
    """

    def __init__(
        self,
        parser: argparse.ArgumentParser,
        arguments: argparse.Namespace,
        names: Mapping[str, str],
    ) -> None:
        self._arguments, self._names, self._flags = arguments, dict(names), set()
        paths = []
        for action in parser._actions:
            if flags := [flag for flag in action.option_strings if flag.startswith("--")]:
                self._flags.update(flags)
                self._names[action.dest] = flags[0]
                if action.nargs == "+":
                    self._names[re.sub("y$", "ie", action.dest) + "s"] = flags[0]
            is_path = not flags or action.metavar in ("FILE", "FOLDER")
            if is_path and (given := getattr(arguments, action.dest)):
                paths += [given, str(path := Path(given)), path.name, f"folder {path.parent}"]
        paths.sort(key=len, reverse=True)
        files = [rf"(?<!\w){re.escape(path)}(?!\w)" for path in paths if path.strip(".")]
        self._verbatim = "|".join([*files, _QUOTED, _FLAG])

    def error(self, error: Exception) -> str:
        """Word the cause of a failure, and its remedy."""
        if isinstance(error, MemoryError):
            return f"{shortage(error)} {self._less_memory()}"
        if isinstance(error, OSError) and error.filename:
            return f"{error.filename}: {error.strerror}"
        return self.message(" ".join(str(error).split()))

    def message(self, text: str) -> str:
        """Reword an error or a warning."""
        for pattern, wordings in _ADVICE.items():
            for wording in wordings:
                if self._flags.issuperset(re.findall(_FLAG, wording)):
                    text = re.sub(pattern, wording, text)
                    break
        names = "|".join(self._names)
        text = re.sub(
            rf"{self._verbatim}|(?P<record>{_RECORD})|\b(?P<keyword>{names})=(?P<value>{_VALUE})?"
            rf"|(?<![\w./\\-])(?P<name>{names})(?![\w/\\-]|\.\w)",
            self._argument,
            text,
        )
        # What is left of Python in a closing sentence is advice that the command cannot take.
        masked = re.sub(self._verbatim, lambda match: "#" * len(match[0]), text)
        cause, _, advice = masked.rpartition(". ")
        unusable = cause and ": " not in advice and _PYTHON.search(advice)
        return text[: len(cause) + 1] if unusable else text

    def _argument(self, match: re.Match[str]) -> str:
        if match["record"]:
            return "The record"
        if match["keyword"]:
            return _setting(self._names[match["keyword"]], match["value"])
        if not (name := match["name"]):
            return match[0]
        before, after = match.string[: match.start()], match.string[match.end() :]
        subject = before.endswith(": ") and _AFTER_ARGUMENT.match(after)
        is_argument = "_" in name or subject or _BEFORE_ARGUMENT.search(before)
        return self._names[name] if is_argument else name

    def _less_memory(self) -> str:
        for name in ("traces", "years"):
            if getattr(self._arguments, name, 0):
                return f"Lower {self._names[name]}, or close other programs."
        return "Use a shorter record, or close other programs."


def _setting(name: str, value: str | None) -> str:
    """Write a keyword argument as it is typed, in quotes that every shell takes."""
    if value is None:
        return name
    if not name.startswith("--"):
        return f"{name} = {({'True': 1, 'False': 0}).get(value, value)}"
    if value in ("True", "False"):
        return name if value == "True" else f"--no-{name[2:]}"
    if (
        value.startswith("{")
        and len(pairs := re.findall(f"(?:{_QUOTED}): (?:{_QUOTED})", value)) > 1
    ):
        return " ".join(_setting(name, pair) for pair in pairs)
    words = [word[1:-1] for word in re.findall(_QUOTED, value)] or value.strip("[]()").split(", ")
    return " ".join([name, *(word if word.isalnum() else f'"{word}"' for word in words)])
