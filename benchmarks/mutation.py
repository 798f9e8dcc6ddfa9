"""How many planted faults the tests catch: python -m benchmarks.mutation [MODEL ...].

Cosmic Ray lists and makes the mutants of each model's Python. A seeded sample of them meets that
model's own tests, less those that need ../shared. Cosmic Ray's runner would start Python and run
every test for each mutant. This one forks, and runs the tests that reach the line. It needs Linux.
"""

import argparse
import ast
import hashlib
import importlib
import importlib.machinery
import itertools
import json
import multiprocessing
import os
import resource
import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import coverage
import pytest
from cosmic_ray import plugins
from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code

ROOT = Path(__file__).resolve().parents[1]
#: The packages that count as each model's, and whose tests it meets.
MODELS = {
    "supply": ("supply", "rules", "reservoir"),
    "synthetic": ("synthetic",),
    "hydropower": ("hydropower",),
    "revub": ("revub",),
    "scheduling": ("scheduling",),
}
PRELOADED = ("pandas", "scipy.stats", "scipy.optimize", "scipy.signal", "matplotlib.pyplot")
PRELOADED += ("xarray", "hypothesis.strategies", "tqdm.auto", "psutil")
PYTEST = ["-x", "-q", "-p", "no:cacheprovider", "-p", "no:xdist", "--tb=no", "--assert=plain"]
PYTEST += ["-o", "addopts="]  # the usual ones are for xdist
BIT_OPERATORS = ("_BitAnd", "_BitOr", "_BitXor", "_LShift", "_RShift")
MOST_MEMORY = 6 * 2**30
FORK = multiprocessing.get_context("fork")


class Mutant(NamedTuple):
    """One fault that Cosmic Ray can plant."""

    path: str
    operator: str
    occurrence: int
    line: int
    name: str  # which edits to other lines leave alone

    def source(self) -> str:
        """Return the whole module, with the fault."""
        operator = plugins.get_operator(self.operator)()
        return mutate_code(Path(self.path).read_text("utf-8"), operator, self.occurrence)


def annotations_in(text: str) -> list[tuple[tuple[int, int], tuple[int, int]]]:
    """Return where the types are, whose `|` is no arithmetic."""
    types = []
    for node in ast.walk(ast.parse(text)):
        types += [getattr(node, "annotation", None), getattr(node, "returns", None)]
        if isinstance(node, ast.AnnAssign) and ast.unparse(node.annotation) == "TypeAlias":
            types.append(node.value)
    return [((t.lineno, t.col_offset), (t.end_lineno, t.end_col_offset)) for t in types if t]


def mutants_of(path: Path) -> Iterator[Mutant]:
    text = path.read_text("utf-8")
    nodes, types, lines = list(ast_nodes(get_ast(text))), annotations_in(text), text.splitlines()
    for name in plugins.operator_names():
        if (operator := plugins.get_operator(name)).arguments():
            continue
        positions = operator().mutation_positions
        for occurrence, start in enumerate(start for n in nodes for start, _ in positions(n)):
            if not any(first <= start < last for first, last in types):
                where = f"{path.name} {lines[start[0] - 1]} {start[1]} {name}"
                # A number has two mutants in one place.
                which = occurrence % 2 if name.endswith("NumberReplacer") else 0
                yield Mutant(str(path), name, occurrence, start[0], f"{where} {which}")


def compiles(mutant: Mutant) -> bool:
    """Leave out a syntax error, such as a swap of a keyword-only `*`, which no test need catch."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of `is` with a literal
            compile(mutant.source(), mutant.path, "exec")
    except SyntaxError:
        return False
    return True


class Survey:
    """A pytest plugin that notes each test's time, and the lines that it reaches."""

    def __init__(self, folders: list[Path]) -> None:
        self.seconds: dict[str, float] = {}
        self.coverage = coverage.Coverage(data_file=None, source=list(map(str, folders)))

    def pytest_collection_modifyitems(self, items: list[Any]) -> None:
        """Keep the tests that a plain clone runs."""
        items[:] = [item for item in items if "shared" not in item.fixturenames]

    def pytest_runtest_setup(self, item: Any) -> None:
        """Credit a fixture's lines to the file, any of whose tests may use its result."""
        self.coverage.switch_context(item.nodeid.partition("::")[0])

    def pytest_runtest_call(self, item: Any) -> None:
        """Credit a test's lines to itself."""
        self.coverage.switch_context(item.nodeid)

    def pytest_runtest_logreport(self, report: Any) -> None:
        """Add up a test's phases."""
        self.seconds[report.nodeid] = self.seconds.get(report.nodeid, 0) + report.duration


def survey(model: str) -> tuple[dict[str, float], dict[str, dict[int, list[str]]]]:
    """Return the seconds by test, and by file and line what reaches it. "" is an import."""
    plugin = Survey([ROOT / "pyres" / package for package in MODELS[model]])
    folders = [f"tests/{name}" for name in MODELS[model] if (ROOT / "tests" / name).is_dir()]
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    with plugin.coverage.collect():
        if pytest.main([*PYTEST, *folders], plugins=[plugin]):
            raise RuntimeError(f"The tests of {model} fail without any mutant.")
    data = plugin.coverage.get_data()
    return plugin.seconds, {path: data.contexts_by_lineno(path) for path in data.measured_files()}


def tests_for(
    mutant: Mutant, seconds: dict[str, float], reached: dict[int, list[str]]
) -> list[str]:
    """Return the tests that reach the mutant's statement, the quickest first."""
    around = [
        node
        for node in ast.walk(ast.parse(Path(mutant.path).read_text("utf-8")))
        if isinstance(node, ast.stmt) and node.lineno <= mutant.line <= node.end_lineno
    ]
    lines = {mutant.line, max((node.lineno for node in around), default=0)}
    contexts = {context for line in lines for context in reached.get(line, ())}
    return [
        test
        for test in sorted(seconds, key=seconds.__getitem__)
        if contexts & {"", test, test.partition("::")[0]}
    ]


class Selection(NamedTuple):
    """A pytest plugin that runs some tests in a given order."""

    tests: tuple[str, ...]

    def pytest_collection_modifyitems(self, items: list[Any]) -> None:
        """Pick them from their files."""
        by_name = {item.nodeid: item for item in items}
        items[:] = [by_name[test] for test in self.tests]


def run_tests(path: str, source: str, tests: list[str]) -> None:
    """Exit with the tests' status, when the module at `path` has this source."""
    loader = importlib.machinery.SourceFileLoader
    usual: Callable[..., Any] = loader.get_code
    loader.get_code = lambda self, name: (
        compile(source, path, "exec") if self.path == path else usual(self, name)
    )
    resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    os.environ["PYRES_SHRINK"] = "0"
    files = sorted({test.partition("::")[0] for test in tests})
    os._exit(int(pytest.main([*PYTEST, *files], plugins=[Selection(tuple(tests))])))


def passes(path: str, source: str, tests: list[str], seconds: float) -> bool:
    """Run the tests in a process of their own. A crash or an endless loop fails them."""

    def limited() -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (round(20 + 3 * seconds),) * 2)
        run_tests(path, source, tests)

    child = FORK.Process(target=limited)
    child.start()
    child.join(120 + 20 * seconds)
    child.kill()
    return child.exitcode == 0


def survives(mutant: Mutant, tests: list[str], seconds: float) -> bool:
    if tests and not passes(mutant.path, mutant.source(), tests, seconds):
        return False
    changed = mutant.source().splitlines()[mutant.line - 1].strip()
    where = f"{Path(mutant.path).relative_to(ROOT)}:{mutant.line}"
    print(f"{where} {mutant.operator.rpartition('/')[2]}: {changed}", file=sys.stderr, flush=True)
    return True


def study(model: str, options: argparse.Namespace) -> str:
    """Print a model's survivors, and return its row of the table."""
    paths = sorted(path for name in MODELS[model] for path in ROOT.glob(f"pyres/{name}/*.py"))
    mutants = [mutant for path in paths for mutant in mutants_of(path)]
    mutants.sort(key=lambda mutant: hashlib.md5(f"{options.seed} {mutant.name}".encode()).digest())
    saved = ROOT / "build" / f"survivors-{model}.json"
    sample = list(itertools.islice(filter(compiles, mutants), options.sample))
    if options.again:
        names = json.loads(saved.read_text("utf-8"))
        sample = [mutant for mutant in mutants if mutant.name in names]
    with ProcessPoolExecutor(1, FORK) as pool:
        seconds, reached = pool.submit(survey, model).result()
    chosen = [tests_for(mutant, seconds, reached.get(mutant.path, {})) for mutant in sample]
    times = [sum(seconds[test] for test in tests) for tests in chosen]
    # Were the runner itself to fail the tests, every mutant would seem to be caught.
    in_order = sorted(seconds, key=seconds.__getitem__)
    if not passes(str(paths[0]), paths[0].read_text("utf-8"), in_order, sum(seconds.values())):
        raise RuntimeError(f"The tests of {model} fail under the runner without any mutant.")
    with ProcessPoolExecutor(options.jobs, FORK) as pool:
        alive = dict(zip(sample, pool.map(survives, sample, chosen, times), strict=True))
    saved.parent.mkdir(exist_ok=True)
    saved.write_text(json.dumps([mutant.name for mutant in sample if alive[mutant]]), "utf-8")
    subtle = [mutant for mutant in sample if not mutant.operator.endswith(BIT_OPERATORS)]
    shares = (f"{sum(not alive[m] for m in some)} of {len(some)}" for some in (sample, subtle))
    return f"| {model} | {len(mutants):,} | {' | '.join(shares)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=list(MODELS), metavar="MODEL")
    parser.add_argument("--sample", type=int, default=200, help="mutants of each model")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--again", action="store_true", help="try only the last run's survivors")
    options = parser.parse_args()
    os.chdir(ROOT)
    os.environ.update(MPLBACKEND="Agg", OPENBLAS_NUM_THREADS="1")
    for module in PRELOADED:
        importlib.import_module(module)
    print("| Model | Listed | Caught | Without swaps to bit operators |\n| --- | --- | --- | --- |")
    for model in options.models:
        print(study(model, options), flush=True)


if __name__ == "__main__":
    main()
