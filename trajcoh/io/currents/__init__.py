"""Read gridded velocities, sea level or PIV frames as a `Record`.

`read.py` sends files to their format. For NetCDF, `layout.py` tells a grid from tracks, `quantities.py` chooses the
variables, `opening.py` opens them as `fields.py` with a `grid.py` and a `clock.py`, and `gridded.py` joins them.
For PIV, `piv_frame.py` reads one file and `piv.py` joins them. Both use `fills.py`, `doubts.py` and `periods.py`.
"""

from trajcoh.io.currents.read import holds_currents, read_record
from trajcoh.io.options import CURRENTS_OPTIONS

__all__ = ["CURRENTS_OPTIONS", "holds_currents", "read_record"]
