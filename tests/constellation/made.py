"""Small inputs that the tests make for themselves, and whose truth is therefore known."""

import json
from dataclasses import replace

import numpy as np

from constellation import Fleet, Walker
from constellation.elements.catalogue import concatenate
from constellation.formats.tle_lines import checksum

EPOCH = np.datetime64("2026-01-01T00:00", "us")
MINUTE = np.timedelta64(60, "s")
HOUR = np.timedelta64(1, "h")
DAY = np.timedelta64(1, "D")
STAR = Walker("star", 6, 11, 2.75, 774.6, 86.4, plane_spacing_deg=31.6)
DELTA = Walker("delta", 12, 14, 5, 900, 53)

OMM_KEYWORDS = {
    "OBJECT_NAME": "name",
    "EPOCH": "epoch",
    "MEAN_MOTION": "mean_motion_rev_per_day",
    "ECCENTRICITY": "eccentricity",
    "INCLINATION": "inclination_deg",
    "RA_OF_ASC_NODE": "raan_deg",
    "ARG_OF_PERICENTER": "arg_perigee_deg",
    "MEAN_ANOMALY": "mean_anomaly_deg",
    "NORAD_CAT_ID": "catalog_number",
    "BSTAR": "bstar",
}


def elements(*walkers):
    return Fleet.from_walker(walkers).catalogue


def three_satellites():
    """Every field in use, with no more digits than a TLE holds."""
    return replace(
        elements(Walker("delta", 3, 1, 0, 700, 50)),
        catalog_number=np.array([7, 70001, 270002]),
        name=np.array(["TEST ALPHA", "TEST BÊTA", "TEST GAMMA"]),
        epoch=EPOCH + np.array([6, 9, 39]) * HOUR,
        mean_motion_rev_per_day=np.array([14.51234567, 15.20000001, 2.00561234]),
        eccentricity=np.array([0.0001234, 0.0, 0.7012345]),
        inclination_deg=np.array([5.1234, 101.5, 63.4]),
        raan_deg=np.array([0.5, 123.4567, 359.9999]),
        arg_perigee_deg=np.array([90.1, 200.2, 270.3]),
        mean_anomaly_deg=np.array([10.5, 300.25, 7.0]),
        bstar=np.array([1.2345e-4, -5.4321e-6, 0.0]),
    )


def edited(catalogue, rows, **values):
    """A copy with these columns set in these rows."""
    columns = {
        key: getattr(catalogue, key).astype("U40" if key == "name" else getattr(catalogue, key).dtype) for key in values
    }
    for key, value in values.items():
        columns[key][rows] = value
    return replace(catalogue, **columns)


def raised(catalogue, rows, by_km):
    """A copy with these rows higher."""
    axis_km = catalogue.altitude_km[rows] + 6378.135
    slower = catalogue.mean_motion_rev_per_day[rows] * (axis_km / (axis_km + by_km)) ** 1.5
    return edited(catalogue, rows, mean_motion_rev_per_day=slower)


def with_extras(catalogue, rows, ahead_deg=0.0, higher_km=0.0, node_deg=0.0):
    """The catalogue, and after it new satellites beside those in these rows."""
    extra = raised(catalogue.take(np.array(rows)), slice(None), higher_km)
    numbers = catalogue.catalog_number.max() + 1 + np.arange(len(extra))
    extra = replace(
        extra,
        catalog_number=numbers,
        name=np.array([f"WALKER EXTRA {number}" for number in numbers]),
        mean_anomaly_deg=(extra.mean_anomaly_deg + ahead_deg) % 360,
        raan_deg=(extra.raan_deg + node_deg) % 360,
    )
    return concatenate([catalogue, extra])


def reissued(catalogue, days):
    """The same drag-free orbits with their epochs moved, by sgp4's own secular rates."""
    from sgp4.api import Satrec

    lines = catalogue.to_tle().splitlines()
    models = list(map(Satrec.twoline2rv, lines[1::3], lines[2::3]))
    node, perigee, anomaly = np.degrees([(m.nodedot, m.argpdot, m.mdot) for m in models]).T * 1440 * days
    return replace(
        catalogue,
        epoch=catalogue.epoch + (np.asarray(days) * 86400e6).astype("timedelta64[us]"),
        raan_deg=(catalogue.raan_deg + node) % 360,
        arg_perigee_deg=(catalogue.arg_perigee_deg + perigee) % 360,
        mean_anomaly_deg=(catalogue.mean_anomaly_deg + anomaly) % 360,
    )


def resummed(line):
    return line[:68] + checksum(line[:68])


def omm_records(catalogue):
    columns = catalogue.columns() | {"epoch": catalogue.epoch.astype(str)}
    return [{key: columns[name][k].item() for key, name in OMM_KEYWORDS.items()} for k in range(len(catalogue))]


def omm_text(records, form):
    if form == "json":
        return json.dumps(records, ensure_ascii=False)
    if form == "csv":
        return "".join(",".join(map(str, row)) + "\n" for row in [records[0], *(r.values() for r in records)])
    if form == "kvn":
        return "".join(f"{key} = {value}\n" for r in records for key, value in ({"CCSDS_OMM_VERS": 2} | r).items())
    bodies = ("".join(f"<{key}>{value}</{key}>\n" for key, value in r.items()) for r in records)
    messages = "".join(f"<omm><body><segment><data>{body}</data></segment></body></omm>" for body in bodies)
    return f'<?xml version="1.0"?>\n<ndm xmlns="urn:ccsds:schema:ndmxml">{messages}</ndm>'


def joined(sky, times, sites=()):
    """Positions, link delays and warnings of all blocks together."""
    blocks = list(sky.blocks(times, sites))
    return (
        np.concatenate([block.position_ecef_km for block in blocks]),
        np.concatenate([block.link_delay_ms for block in blocks]),
        [warning for block in blocks for warning in block.warnings],
    )


def rings(fleet):
    """Every plane's satellites in order, turned to start at the lowest number."""
    planes = (plane.satellites for shell in fleet.shells for plane in shell.planes)
    return {turned(plane) for plane in planes}


def turned(ring):
    return tuple(np.roll(ring, -int(np.argmin(ring))).tolist())
