"""What a user should know before trusting an inferred fleet."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from constellation.basics.angles import gaps_deg
from constellation.basics.errors import counted, first_few
from constellation.basics.shells import LeftOut, Shell, commonest
from constellation.inference.cohesion import widest_link_deg
from constellation.inference.survey import Survey

_MANY_LEFT_OUT = 0.25


def fleet_warnings(survey: Survey, shells: tuple[Shell, ...], left_out: tuple[LeftOut, ...]) -> Iterator[str]:
    """Many left out, several operators mixed, and rings that do not close."""
    if len(left_out) > _MANY_LEFT_OUT * len(survey.name):
        yield (
            f"{len(left_out):,} of {counted(len(survey.name), 'object')} are left out "
            f"({commonest(left_out)}). Inspect the orbits to see who and why."
        )
    in_service = ~np.isin(survey.catalog_number, [entry.catalog_number for entry in left_out])
    words = Counter(word[0] for name in survey.name[in_service].tolist() if (word := re.match("[A-Z]{3,}", name)))
    if len(words) > 1 and len(shells) > 1:
        fleets = [word for word, _ in words.most_common()]
        yield (
            f"The satellites in service seem to be of several fleets ({first_few(fleets)}). "
            f"Pick one by names, such as '{fleets[0]}*'."
        )
    if broken := sum(_broken_rings(survey, shell) for shell in shells):
        planes = sum(len(shell.planes) for shell in shells)
        yield (
            f"The ring does not close in {broken:,} of {counted(planes, 'plane')}: "
            "there are gaps too wide for neighbours to see each other past the Earth. "
            "The fleet is incomplete, or not built for such links."
        )


def _broken_rings(survey: Survey, shell: Shell) -> int:
    widest_deg = widest_link_deg(shell.altitude_km)
    rings = (np.searchsorted(survey.catalog_number, plane.satellites) for plane in shell.planes)
    return sum(gaps_deg(survey.phase_deg[ring]).max() > widest_deg for ring in rings)
