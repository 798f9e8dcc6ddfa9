"""Imports point down, kernels match their stubs, and callers get real types."""

import ast
import inspect
import typing
from pathlib import Path

import pytest

import pyres
from pyres import _core, hydropower, revub, supply

PACKAGE = Path(pyres.__file__).parent
#: From the top, as in docs/architecture.md. A package imports only those that come after it.
LAYERS = [
    {"cli"},
    {"plot", "reference"},
    {"io", "datasets"},
    {"dam"},
    {"supply", "hydropower", "revub", "scheduling"},
    {"synthetic"},
    {"rules"},
    {"reservoir"},
    {"_inputs"},
    {"_running"},
    {"_core", "_version"},
]
DEPTH = {name: depth for depth, layer in enumerate(LAYERS) for name in layer}


def packages_imported(node):
    """Yield what a module imports from pyres. A result may reach up for its figure, when asked."""
    if isinstance(node, ast.ImportFrom) and node.module.partition(".")[0] == "pyres":
        paths = (f"{node.module}.{alias.name}" for alias in node.names)
        yield from (path.split(".")[1] for path in paths)
    elif not (isinstance(node, ast.FunctionDef) and node.name == "plot"):
        for child in ast.iter_child_nodes(node):
            yield from packages_imported(child)


def test_imports_point_down():
    upwards = {
        f"{path.parent.name}/{path.name} imports {name}"
        for path in PACKAGE.glob("*/*.py")
        for name in packages_imported(ast.parse(path.read_text("utf-8")))
        if name != path.parent.name and DEPTH[name] <= DEPTH[path.parent.name]
    }
    assert upwards == set()


@pytest.mark.parametrize("stub", sorted(PACKAGE.glob("_core/*.pyi")), ids=lambda path: path.stem)
def test_a_kernel_has_what_its_stub_says(stub):
    kernel = getattr(_core, stub.stem)
    for node in ast.parse(stub.read_text("utf-8")).body:
        if isinstance(node, ast.AnnAssign):
            value = getattr(kernel, node.target.id)
            assert ast.unparse(node.annotation).startswith(type(value).__name__)
            if isinstance(value, dict):  # the names of an array's rows
                assert sorted(value.values()) == list(range(len(value)))
        elif isinstance(node, ast.FunctionDef):
            names = [argument.arg for argument in node.args.args + node.args.kwonlyargs]
            assert list(inspect.signature(getattr(kernel, node.name)).parameters) == names


def public_callables():
    packages = (getattr(pyres, name) for name in pyres.__all__ if name != "reference")
    for package in filter(inspect.ismodule, packages):
        for item in (getattr(package, name) for name in package.__all__):
            members = [getattr(item, name) for name in dir(item) if name[0] != "_"]
            yield item.__init__ if inspect.isclass(item) else item
            yield from filter(callable, members) if inspect.isclass(item) else ()


def test_no_public_parameter_or_result_is_any():
    untyped = {
        f"{call.__qualname__}({name})"
        for call in public_callables()
        for name, kind in typing.get_type_hints(call).items()
        if kind in (typing.Any, typing.Any | None)
    }
    # These are labels of the caller's own index, which can be of any type.
    assert untyped == {f"CriticalPeriod.__init__({name})" for name in ("start", "end", "refill")}


@pytest.mark.parametrize(
    ("study", "call", "its_own"),
    [
        (supply.regional_study, supply.design_storage, {"rng", "progress"}),
        (hydropower.yield_curves, hydropower.optimize_target, {"objective", "pooled"}),
        (revub.fleet, revub.balance, set()),
        (revub.sweep, revub.balance, {"solar_share", "load_quantile"}),
    ],
)
def test_a_study_types_the_options_that_it_passes_on(study, call, its_own):
    (options,) = typing.get_args(typing.get_type_hints(study)["options"])
    assert typing.get_type_hints(options) == {
        name: parameter.annotation
        for name, parameter in inspect.signature(call).parameters.items()
        if parameter.kind is parameter.KEYWORD_ONLY and name not in {*its_own, "workers"}
    }


def test_an_error_tells_namesakes_apart(brook):
    plant, hourly = revub.example()
    other = hydropower.Plant.from_bathymetry(plant.bathymetry, max_release=9)
    with pytest.raises(TypeError, match=r"must be a hydropower\.Plant, not revub\.Plant"):
        hydropower.simulate(brook, plant, 1)
    with pytest.raises(TypeError, match=r"must be a revub\.Plant, not hydropower\.Plant"):
        revub.conventional(other, hourly)
    with pytest.raises(TypeError, match=r"a supply\.Simulation, not hydropower\.Simulation"):
        pyres.plot.behaviour(hydropower.simulate(brook, other, 1))
