"""A traced run, to be tampered with."""

import functools
import json
import tomllib
from unittest import mock

import tomli_w

import leoplace
from tests.leoplace.small import lines


@functools.cache
def _loaded(folder):
    with leoplace.open_results(folder) as results:
        return results.load()


class Trace:
    def __init__(self, folder):
        self.results = _loaded(folder).copy(deep=True)
        self.requests, self.placed = lines(folder / "requests.jsonl"), lines(folder / "placements.jsonl")

    def first(self, wanted):
        return next(each for each in self.placed if wanted(each))

    def request(self, placed):
        return next(each for each in self.requests if (each["run"], each["id"]) == (placed["run"], placed["request"]))

    def values(self, variable):
        return self.results[variable].values

    def add(self, variable, amount):
        """To the last value of a variable."""
        self.values(variable).flat[-1] += amount

    def set_key(self, table, **values):
        """Change the stored scenario, so that the trace is held against other rules than made it."""
        scenario = tomllib.loads(self.results.attrs["scenario"])
        scenario[table] |= values
        self.results.attrs["scenario"] = tomli_w.dumps(scenario)


def complaints(good, tamper, scratch):
    """What the audit says of a good run once it has been tampered with.

    The results stay in memory, since opening them would take most of the time.
    """
    trace = Trace(good)
    tamper(trace)
    (scratch / "results.nc").touch()
    for name, records in (("requests", trace.requests), ("placements", trace.placed)):
        (scratch / f"{name}.jsonl").write_text("".join(json.dumps(record) + "\n" for record in records))
    with mock.patch("leoplace.auditing.open_results", return_value=trace.results):
        return "\n".join(leoplace.audit(scratch).violations)
