"""Rebuild the figures and the API reference: python docs/build.py."""

import contextlib
import inspect
import io
import re
import shutil
import tempfile
import textwrap
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyres

DOCS = Path(__file__).resolve().parent
MODULES = (
    "reservoir",
    "rules",
    "supply",
    "synthetic",
    "hydropower",
    "revub",
    "scheduling",
    "dam",
    "io",
    "datasets",
    "plot",
)
_SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
_INTRODUCTION = """# API reference

<!-- Made from the docstrings by docs/build.py. Edit those instead. -->

The names here are the public interface, with `pyres.reference` and `pyres.cli.main`. Anything else
is private. `Bathymetry` and the main functions of `supply` and `io` are also in `pyres` itself.
"""


def markdown(docstring: str) -> str:
    """Turn a numpydoc docstring into Markdown."""
    summary, *rest = _SECTION.split(docstring.replace("``", "`"))
    parts = [summary.strip()]
    for title, body in zip(rest[::2], rest[1::2], strict=True):
        if title == "Examples":
            parts.append(f"```pycon\n{body.strip()}\n```")
            continue
        entries = re.findall(r"^(\S.*)\n?((?: +.*\n?|\n)*)", body, re.MULTILINE)
        parts.append(f"*{title}*\n\n" + "\n".join(_entry(*entry) for entry in entries))
    return "\n\n".join(parts)


def _entry(head: str, text: str) -> str:
    name, _, kind = head.partition(" : ")
    line = f"- `{name}`" + (f" ({kind})" if kind else "") + (f": {text}" if text.strip() else "")
    return textwrap.fill(
        " ".join(line.split()), 100, subsequent_indent="  ", break_on_hyphens=False
    )


def signature(name: str, item: Any) -> str:
    """Write a call without annotations, which the docstring gives in words."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(item).parameters.values()
        if parameter.name != "self" and not parameter.name.startswith("_")
    ]
    call = f"{name}{inspect.Signature(parameters)}"
    return "```text\n" + textwrap.fill(call, 100, subsequent_indent="    ") + "\n```"


def describe(name: str, item: Any) -> Iterator[str]:
    """Yield the paragraphs on a function, or on a class and its members."""
    yield f"### `{name}`"
    docstring = inspect.getdoc(item) or ""
    if not inspect.isclass(item) or "Parameters\n" in docstring:
        yield signature(name, item)
    yield markdown(docstring)
    if not inspect.isclass(item) or issubclass(item, Warning):
        return
    members = {key: getattr(item, key) for key in dir(item) if not key.startswith("_")}
    for member, value in members.items():
        if isinstance(value, property):
            yield f"`.{member}`: {markdown(inspect.getdoc(value) or '')}"
    for member, value in members.items():
        if inspect.isfunction(value) or inspect.ismethod(value):
            yield f"#### `{name}.{member}`"
            yield signature(member, value)
            yield markdown(inspect.getdoc(value) or "")


def api_reference() -> str:
    """Return the text of api.md."""
    links = " · ".join(f"[{name}](#pyres{name})" for name in MODULES)
    parts = [f"{_INTRODUCTION}\n{links}", "## `pyres`"]
    for name in ("ReservoirWarning", "show_versions"):
        parts += describe(name, getattr(pyres, name))
    for module in (getattr(pyres, name) for name in MODULES):
        parts += [f"## `{module.__name__}`", inspect.getdoc(module) or ""]
        for name in module.__all__:
            item = getattr(module, name)
            if (home := item.__module__.split(".")[1]) == module.__name__.split(".")[1]:
                parts += describe(name, item)
            else:
                parts += [f"### `{name}`", f"The same as `pyres.{home}.{name}`."]
    return "\n\n".join(parts) + "\n"


def draw_figures() -> None:
    """Run each page's examples in a scratch folder, and keep the figures that it shows."""
    (DOCS / "figures").mkdir(exist_ok=True)
    warnings.simplefilter("ignore", pyres.ReservoirWarning)
    for page in DOCS.glob("*.md"):
        text = page.read_text("utf-8")
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            with contextlib.redirect_stdout(io.StringIO()):
                exec("".join(re.findall(r"^```python\n(.*?)^```", text, re.S | re.M)), {})
            for name in re.findall(r"\]\(figures/(.*?)\)", text):
                shutil.copy(name, DOCS / "figures")


if __name__ == "__main__":
    (DOCS / "api.md").write_text(api_reference(), "utf-8")
    draw_figures()
