"""How service and delay change along one key of a sweep, in words."""

from __future__ import annotations

import numpy as np
import xarray as xr

from leoplace.analysis.findings import bare
from leoplace.analysis.measures import MEASURES
from leoplace.analysis.ranking import DELAY, SERVICE
from leoplace.analysis.summaries import Estimate
from leoplace.analysis.wording import listing, short_settings, written
from leoplace.scenarios.durations import microseconds


def ascending(values: list) -> list[int]:
    """The order of numbers, or of lengths of time. Other values keep the user's."""
    try:
        sizes = [microseconds(each) if isinstance(each, str) else each for each in values]
    except ValueError:
        return list(range(len(values)))
    return np.argsort(sizes).tolist()


def change_between(first: np.ndarray, last: np.ndarray) -> Estimate:
    """From one point's runs to another's. Its mean is always the difference of their two means.

    Where they have figures for different runs, as in a sweep over `runs`, those don't pair, so there is no interval.
    """
    if _are_paired(first, last):
        return Estimate.of(last - first)
    return Estimate(Estimate.of(last).mean - Estimate.of(first).mean, np.nan)


def _are_paired(first: np.ndarray, last: np.ndarray) -> bool:
    return np.array_equal(np.isnan(first), np.isnan(last))


class Trend:
    """Service and delay along one key: from its first value to its last, or its least to its greatest."""

    def __init__(self, line: xr.Dataset, key: str, with_intervals: bool):
        wanted = line[SERVICE].notnull().any("run").values
        line = line.isel({key: wanted}) if wanted.any() else line
        self._line = line.isel({key: ascending(line[key].values.tolist())})
        self._key = key
        self._values = short_settings(self._line[key].values.tolist())
        self._with_intervals = with_intervals

    def in_words(self) -> str:
        if len(self._values) == 1:
            service, delay = (written(name, bare(Estimate.of(self._by_run(name)[0]))) for name in (SERVICE, DELAY))
            return f"with {self._key} = {self._values[0]}, service is {service}% and running chains' delay {delay} ms"
        return (
            f"as {self._key} goes from {self._values[0]} to {self._values[-1]}, "
            f"service {self._change(SERVICE, '%', 'points')}, "
            f"and the delay of the chains that run {self._change(DELAY, ' ms', 'ms')}"
        )

    def in_short(self) -> str:
        """For one of several keys. Of delay it has only the change."""
        if len(self._values) == 1:
            return f"There is service to measure at one value: {self.in_words()}"
        by_run = self._by_run(DELAY)
        change = self._difference(by_run[0], by_run[-1])
        delay = "" if np.isnan(change.mean) else f", and delay changes by {written(DELAY, change, signed=True)} ms"
        service = self._change(SERVICE, "%", "points")
        return f"As {self._key} goes from {self._values[0]} to {self._values[-1]}, service {service}{delay}"

    def _by_run(self, measure: str) -> np.ndarray:
        return self._line[measure].transpose(self._key, "run").values

    def _change(self, measure: str, unit: str, unit_of_change: str) -> str:
        by_run = self._by_run(measure)
        means = [bare(Estimate.of(each)) for each in by_run]
        first, last = (written(measure, each) + unit for each in (means[0], means[-1]))
        change = self._difference(by_run[0], by_run[-1])
        if np.isnan(change.mean):
            return "can't be compared, as one of the two has none"
        by = f"{written(measure, change, signed=True)} {unit_of_change}"
        if first == last:
            text = f"is {first} at both"
        elif not _are_paired(by_run[0], by_run[-1]):
            text = f"goes from {first} to {last} over different runs, which may be chance ({by})"
        elif change.may_be_zero:
            text = f"goes from {first} to {last}, which may be chance ({by})"
        else:
            text = f"{'rises' if change.mean > 0 else 'falls'} from {first} to {last} ({by})"
        turns = [
            f"{word} of {written(measure, means[place])}{unit} at {self._values[place]}"
            for word, sign in (("a high", 1), ("a low", -1))
            if (place := self._turn(measure, sign)) is not None
        ]
        return f"{text}, with {listing(turns)}" if turns else text

    def _turn(self, measure: str, sign: int) -> int | None:
        """Where the measure is highest, or with a `sign` of -1 lowest, if that is clearly beyond both ends."""
        by_run = sign * self._by_run(measure)
        place = int(np.nanargmax([Estimate.of(each).mean for each in by_run]))
        visible = 10.0 ** -MEASURES[measure].decimals / MEASURES[measure].scale
        for end in (by_run[0], by_run[-1]):
            beyond = self._difference(end, by_run[place])
            if not beyond.mean >= visible or beyond.may_be_zero or not _are_paired(end, by_run[place]):
                return None
        return place

    def _difference(self, first: np.ndarray, last: np.ndarray) -> Estimate:
        found = change_between(first, last)
        return found if self._with_intervals else bare(found)
