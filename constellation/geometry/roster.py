"""The satellites in service: all that geometry needs to know of a fleet."""

from dataclasses import dataclass

import numpy as np

from constellation.basics.errors import InputError, counted
from constellation.basics.shells import LeftOut, Shell, commonest
from constellation.basics.times import TimeLike, Times, format_time, parse_time, parse_times
from constellation.elements.catalogue import Catalogue
from constellation.elements.history import History
from constellation.elements.walker import Walker
from constellation.geometry.propagation import Propagator
from constellation.geometry.sun import is_sunlit
from constellation.geometry.track import Track, to_ticks


@dataclass(frozen=True, eq=False, repr=False)
class Roster:
    """Who is in a `Fleet`, and where. `Fleet` describes each field, and adds the ways to make and use one."""

    catalogue: Catalogue
    catalog_number: np.ndarray
    name: np.ndarray
    shell: np.ndarray
    plane: np.ndarray
    retired_at: np.ndarray
    shells: tuple[Shell, ...]
    left_out: tuple[LeftOut, ...] = ()
    warnings: tuple[str, ...] = ()
    pairs: np.ndarray | None = None
    is_walker: bool = False
    walkers: tuple[Walker, ...] = ()
    service: str = "shells"
    on_station: tuple[int, ...] = ()

    @property
    def default_start(self) -> np.datetime64:
        """The median of each object's first epoch, down to the minute."""
        return self.catalogue.default_start

    def elements_at(self, time: TimeLike) -> Catalogue:
        """For each satellite in service, the element set whose epoch is nearest to `time`."""
        history = History(self.catalogue, self.catalog_number)
        return history.sets.take(history.nearest(parse_time(time)))

    def positions_ecef_km(self, times: Times) -> np.ndarray:
        """Earth-fixed positions (time, satellite, 3) at `times`, in any order; NaN once out of service."""
        from constellation.geometry.positions import Flight

        self.require_satellites()
        ascending, place = np.unique(parse_times(times), return_inverse=True)
        if not len(ascending):
            return np.empty((0, len(self), 3))
        history = History(self.catalogue, self.catalog_number)
        return Flight(Propagator(history), self.retired_at, ascending[0]).advance(ascending)[place]

    def positions_of(self, satellite: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Earth-fixed positions (n, 3) in km of each `satellite`, by index, at its own of `times`; NaN if lost."""
        track = Track(Propagator(History(self.catalogue, self.catalog_number)), self.retired_at)
        return track.states(satellite, to_ticks(parse_times(times)))[:, :3]

    def sunlit(self, times: Times) -> np.ndarray:
        """Whether each satellite is in sunlight at `times`, as booleans (time, satellite); False once out of service.

        It is when the line to the Sun's center misses a spherical Earth. There is no penumbra or atmosphere.

        Examples:
            ```python
            share_lit = fleet.sunlit("2026-03-20T12:00Z").mean()
            ```
        """
        times = parse_times(times)
        return is_sunlit(self.positions_ecef_km(times), times)

    def require_satellites(self, when: str = "") -> None:
        """Raise an InputError that says why, if nobody is in service. `when` adds to its words, as in " at noon"."""
        if not len(self):
            raise InputError(
                f"No satellite is in service{when}, of {counted(len(self.left_out), 'object')} "
                f"({commonest(self.left_out)}). Force some in with include ('*' for all), or choose other "
                f"orbits or a start nearer their epochs ({format_time(self.default_start)})."
            )

    def __len__(self) -> int:
        return len(self.catalog_number)
