"""What it costs for sites to move."""

import warnings
from collections.abc import Iterator
from functools import partial

import constellation
import leoplace
from benchmarks.timing import Line, best_s
from benchmarks.whole_runs import DATA

ORBITS = DATA / "constellations/starlink_2026-07-23.tle"
SITES = constellation.spread_sites(1000, 55)
ON_STARLINK = {"ground.min_elevation_deg": 25, "window.duration": "10m", "algorithms": ["d-vnfp"]}


def vehicles() -> Iterator[Line]:
    """1,000 aircraft against 1,000 fixed sites, on the real Starlink for ten slots of 60 s."""
    if not ORBITS.exists():
        yield "skipped", "set LEOPLACE_TEST_DATA to the folder of real input files"
        return
    # Each flies towards the next site, which is a third of the way round the Earth.
    flights = [
        {
            "name": a.name,
            "route": [[a.lat_deg, a.lon_deg], [b.lat_deg, b.lon_deg]],
            "speed_kmh": 900,
            "height_m": 11_000,
        }
        for a, b in zip(SITES, [*SITES[1:], SITES[-2]], strict=True)
    ]
    common = ON_STARLINK | {"constellation.orbits": ORBITS}
    cases = {"ground.sites": SITES}, {"ground.sites": [], "ground.vehicles": flights}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for name, study in (("topology", leoplace.topology), ("run", partial(leoplace.run, report=False, jobs=1))):
            fixed_s, moving_s = (best_s(partial(study, "iridium", common | case), 2) for case in cases)
            yield f"leoplace {name}", f"{moving_s:.2f} s = {moving_s / fixed_s:.2f} × fixed sites (target 1.5)"
