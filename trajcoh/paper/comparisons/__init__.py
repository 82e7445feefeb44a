"""The methods that the paper compares itself with."""

from trajcoh.paper.comparisons.diffusive import diffusive_modes
from trajcoh.paper.comparisons.fourier import fourier_modes
from trajcoh.paper.comparisons.modes import Modes
from trajcoh.paper.comparisons.ulam import ulam_modes

__all__ = ["Modes", "diffusive_modes", "fourier_modes", "ulam_modes"]
