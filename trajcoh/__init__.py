"""Finite-time coherent sets from trajectory data. The names in `__all__` are the public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from trajcoh.base.errors import TrajcohError
from trajcoh.version import __version__

if TYPE_CHECKING:
    from trajcoh.analysis import dynamic_laplacian, find_coherent_sets
    from trajcoh.flows.flow import Flow
    from trajcoh.flows.library import example_flow
    from trajcoh.laplacian.operator import DynamicLaplacian
    from trajcoh.readers.read import read_tracks
    from trajcoh.result import Result, load
    from trajcoh.tracks.table import Tracks

__all__ = [
    "DynamicLaplacian",
    "Flow",
    "Result",
    "Tracks",
    "TrajcohError",
    "__version__",
    "dynamic_laplacian",
    "example_flow",
    "find_coherent_sets",
    "load",
    "read_tracks",
]

# Names are imported on first use, so that the command line starts at once.
_HOMES = {
    "DynamicLaplacian": "laplacian.operator",
    "Flow": "flows.flow",
    "Result": "result",
    "Tracks": "tracks.table",
    "dynamic_laplacian": "analysis",
    "example_flow": "flows.library",
    "find_coherent_sets": "analysis",
    "load": "result",
    "read_tracks": "readers.read",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'trajcoh' has no attribute {name!r}")
    return getattr(import_module(f"trajcoh.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
