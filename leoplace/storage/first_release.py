"""Recognising what release 0.1.0 wrote, which kept no manifest. These tables describe it, so they never change."""

from __future__ import annotations

import re
from pathlib import Path

from leoplace.storage.signatures import head, result_kind

_RESULT_FILES = ("results.nc", "compare.nc", "sweep.nc", "sites.nc", "paper.nc")
# Each file's name, and how it starts.
_BESIDE_RESULTS = {
    "summary.csv": rb"[^\n]*,runs,placed_share,placed_share_ci95,",
    "sites.csv": rb"name,lat_deg,lon_deg,delay_ms,delay_ms_ci95,simulated,",
    "published.csv": rb"case,figure,paper,ours,ours_ci95\r",
    "placements.jsonl": rb'\{"algorithm":"[^\n]*","run":\d+,"request":\d+,"from_slot":|\Z',
}
_REQUESTS = {"requests.jsonl": rb'\{"run":\d+,"id":\d+,"slot":\d+,"lifetime_slots":|\Z'}
_EXPORTS = {
    "metrics.csv": rb"[^\n]*algorithm,run,slot,time,arrived,",
    "satellites.csv": rb"satellite,name,catalog_number,shell,plane\r",
    "sites.csv": rb"site,name,(lat_deg,lon_deg,height_m,)?weight,is_data_center\r",
    "positions.csv": rb"slot,time,satellite,lat_deg,lon_deg,height_km,x_km,",
    "links.csv": rb"slot,time,a,b,delay_ms\r",
    "contacts.csv": rb"slot,time,site,satellite,delay_ms\r",
    "slot-*.graphml": rb'(?s)<\?xml.*<node id="satellite-0"><data key="kind">satellite<',
    "slot-*.geojson": rb'\{"type":"FeatureCollection","slot":\d+,"time":',
    "*.czml": rb'\[\r?\n\{"id":"document","name":"leoplace',
}
_HYPATIA_DESCRIPTION = {"description.txt": rb"max_gsl_length_m=\d+\.\d\nmax_isl_length_m=\d+\.\d\n\Z"}
_HYPATIA = dict.fromkeys(
    ["tles.txt", "isls.txt", "ground_stations.txt", "ground_stations.basic.txt", "gsl_interfaces_info.txt"], b""
)


def first_release_files(folder: Path) -> list[Path]:
    """The tables, traces and exports in a folder that look exactly as that release wrote them."""
    found = _matching(folder, _EXPORTS | _HYPATIA_DESCRIPTION)
    if folder / "description.txt" in found:
        found += _matching(folder, _HYPATIA)
    if any(result_kind(folder / name) for name in _RESULT_FILES):
        found += _matching(folder, _BESIDE_RESULTS)
    if folder / "placements.jsonl" in found:  # on its own, a file of requests is one that somebody replays
        found += _matching(folder, _REQUESTS)
    return found


def _matching(folder: Path, starts: dict[str, bytes]) -> list[Path]:
    named = ((path, start) for name, start in starts.items() for path in folder.glob(name))
    return [path for path, start in named if path.is_file() and re.match(start, head(path))]
