"""Quick scenarios, and the command line in this process."""

import json
import sys
from dataclasses import dataclass

import leoplace
from leoplace.cli import main

SMALL = {"window.duration": "6m", "ground.sites": 40, "workload.arrivals_per_slot": 60}
TIGHT = SMALL | {"constellation.memory_gb": 8, "links.bandwidth_mbps": 40, "ground.feeder_bandwidth_mbps": 60}


def run(overrides, scenario="iridium", **options):
    return leoplace.run(scenario, overrides, report=False, **options)


def metrics(overrides, **options):
    return run(overrides, **{"topology": False} | options)["metrics"].to_dataset()


def sets(overrides):
    return [word for key, value in overrides.items() for word in ("--set", f"{key}={json.dumps(value)}")]


def lines(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


@dataclass
class Done:
    code: int
    out: str
    err: str


def command(capsys, *arguments):
    before, sys.argv = sys.argv, ["leoplace", *map(str, arguments)]
    try:
        main()
    except SystemExit as stop:
        return Done(stop.code or 0, *capsys.readouterr())
    finally:
        sys.argv = before
