"""Read gridded velocities, sea level or PIV frames as a `Record`."""

from trajcoh.io.currents.choices import CURRENTS_OPTIONS
from trajcoh.io.currents.read import holds_currents, read_record

__all__ = ["CURRENTS_OPTIONS", "holds_currents", "read_record"]
