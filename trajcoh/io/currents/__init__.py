"""Read gridded velocities, sea level or PIV frames as a `Record`."""

from trajcoh.io.currents.read import holds_currents, read_record
from trajcoh.io.options import CURRENTS_OPTIONS

__all__ = ["CURRENTS_OPTIONS", "holds_currents", "read_record"]
