import argparse
import os
import platform

from benchmarks import (
    accuracy,
    atlas,
    census_speed,
    currents,
    eddies,
    eddy_scaling,
    fitting,
    outlines,
    reading,
    scaling,
    startup,
    verdicts,
)

PARTS = {
    "agulhas": eddies.agulhas_rings,
    "censuses": eddies.censuses,
    "glad": eddies.glad_cyclone,
    "turbulence": eddies.turbulence_vortices,
    "atlas": atlas.real_seas,
    "atlas-memory": atlas.memory,
    "census-speed": census_speed.real_seas,
    "census-area": census_speed.by_area,
    "atlas-workers": census_speed.by_workers,
    "fit-gyres": fitting.gyres,
    "fit-camera": fitting.camera,
    "fit-eddies": fitting.eddies,
    "fit-speed": fitting.speed,
    "eddy-sizes": eddy_scaling.by_size,
    "eddy-pieces": eddy_scaling.by_pieces,
    "eddy-workers": eddy_scaling.by_workers,
    "rings": currents.rings,
    "advection": currents.advection,
    "advection-memory": currents.memory,
    "scaling": scaling.by_tracks,
    "find": scaling.against_yardstick,
    "peers": scaling.against_peers,
    "million": scaling.a_million,
    "accuracy": accuracy.run,
    "outlines": outlines.run,
    "reading": reading.run,
    "startup": startup.run,
    "verdicts": verdicts.run,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Print trajcoh's benchmarks as Markdown tables.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"some of: {', '.join(PARTS)} (default: all)")
    parts = parser.parse_args().parts or list(PARTS)
    if unknown := set(parts) - set(PARTS):
        parser.error(f"there is no part {min(unknown)}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    for part in parts:
        PARTS[part]()
