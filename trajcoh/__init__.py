"""Finite-time coherent sets from trajectory data. The names in `__all__` are the public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from trajcoh.base.errors import TrajcohError
from trajcoh.version import __version__

if TYPE_CHECKING:
    from trajcoh.api.analyses import dynamic_laplacian, find_coherent_sets, find_eddies
    from trajcoh.api.currents import Currents, fit_currents, read_currents
    from trajcoh.api.result import Result, load
    from trajcoh.api.tracks import Tracks, read_tracks
    from trajcoh.api.windows import Windows, find_windows, load_windows
    from trajcoh.flows.flow import Flow
    from trajcoh.flows.library import example_flow
    from trajcoh.laplacian.operator import DynamicLaplacian
    from trajcoh.paper.collocation import Collocation, collocate
    from trajcoh.paper.comparisons import Modes, diffusive_modes, fourier_modes, ulam_modes
    from trajcoh.scoring import Score, score_outline

__all__ = [
    "Collocation",
    "Currents",
    "DynamicLaplacian",
    "Flow",
    "Modes",
    "Result",
    "Score",
    "Tracks",
    "TrajcohError",
    "Windows",
    "__version__",
    "collocate",
    "diffusive_modes",
    "dynamic_laplacian",
    "example_flow",
    "find_coherent_sets",
    "find_eddies",
    "find_windows",
    "fit_currents",
    "fourier_modes",
    "load",
    "load_windows",
    "read_currents",
    "read_tracks",
    "score_outline",
    "ulam_modes",
]

# Names are imported on first use, so that the command line starts at once.
_HOMES = {
    "api.analyses": ("dynamic_laplacian", "find_coherent_sets", "find_eddies"),
    "api.currents": ("Currents", "fit_currents", "read_currents"),
    "flows.flow": ("Flow",),
    "flows.library": ("example_flow",),
    "laplacian.operator": ("DynamicLaplacian",),
    "paper.collocation": ("Collocation", "collocate"),
    "paper.comparisons": ("Modes", "diffusive_modes", "fourier_modes", "ulam_modes"),
    "api.result": ("Result", "load"),
    "scoring": ("Score", "score_outline"),
    "api.windows": ("Windows", "find_windows", "load_windows"),
    "api.tracks": ("Tracks", "read_tracks"),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"trajcoh.{home}"), name)
    raise AttributeError(f"module 'trajcoh' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
