"""The extras: importing them on first use, and naming their types without importing them."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

__all__ = ["Axes", "DataArray", "Figure", "is_data_array", "is_dataset", "require"]

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from xarray import DataArray
else:  # stand-ins, so that annotations can be evaluated
    Axes, DataArray, Figure = (type(name, (), {}) for name in ("Axes", "DataArray", "Figure"))


def require(module: str, extra: str) -> Any:
    """Import a module, or say which extra installs it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(
            f"This needs {module.partition('.')[0]}, which comes with pyres's `{extra}` extra. "
            f'In the pyres folder, run `pip install ".[{extra}]"`.'
        ) from error


def is_data_array(value: object) -> bool:
    """Recognise an xarray DataArray."""
    return isinstance(value, getattr(sys.modules.get("xarray"), "DataArray", ()))


def is_dataset(value: object) -> bool:
    """Recognise an xarray Dataset."""
    return isinstance(value, getattr(sys.modules.get("xarray"), "Dataset", ()))
