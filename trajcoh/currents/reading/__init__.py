"""Read gridded velocities, sea level or PIV frames as a `Record`."""

from trajcoh.currents.reading.choices import CURRENTS_OPTIONS
from trajcoh.currents.reading.read import holds_currents, read_record

__all__ = ["CURRENTS_OPTIONS", "holds_currents", "read_record"]
