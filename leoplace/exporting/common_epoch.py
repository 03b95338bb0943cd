"""Element sets moved to one epoch, for tools that take no other kind."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from sgp4.api import Satrec

import constellation

_MINUTE = np.timedelta64(60, "s")
_EPOCH_STEP = np.timedelta64(864, "us")  # A TLE's eighth decimal of a day.


def at_epoch(sets: constellation.Catalogue, epoch: np.datetime64) -> constellation.Catalogue:
    """The same orbits, described by SGP4's mean elements at `epoch`. One that has decayed is only redated."""
    # Rounded up, or a window that starts at the epoch's minute could start a minute early.
    epoch += (epoch.astype("datetime64[D]") - epoch) % _EPOCH_STEP
    lines = sets.to_tle().splitlines()
    rows = [
        _mean_elements(Satrec.twoline2rv(first, second), float((epoch - own) / _MINUTE))
        for first, second, own in zip(lines[1::3], lines[2::3], sets.epoch, strict=True)
    ]
    speed_up, eccentricity, *angles = np.array(rows).T
    inclination_deg, raan_deg, arg_perigee_deg, mean_anomaly_deg = np.degrees(angles) % 360
    return replace(
        sets,
        epoch=np.full(len(sets), epoch, "datetime64[us]"),
        mean_motion_rev_per_day=sets.mean_motion_rev_per_day * speed_up,
        eccentricity=eccentricity,
        inclination_deg=inclination_deg,
        raan_deg=raan_deg,
        arg_perigee_deg=arg_perigee_deg,
        mean_anomaly_deg=mean_anomaly_deg,
    )


def _mean_elements(model: Satrec, minutes: float) -> tuple[float, ...]:
    # SGP4's mean motion is Brouwer's and a TLE's is Kozai's, so only the ratio carries over.
    model.sgp4_tsince(0)
    before = model.nm
    if minutes == 0 or model.sgp4_tsince(minutes)[0]:
        return 1, model.ecco, model.inclo, model.nodeo, model.argpo, model.mo
    return model.nm / before, model.em, model.im, model.Om, model.om, model.mm
