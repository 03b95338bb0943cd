"""Use the dependencies that `leoplace run` leaves alone, in the current folder. It is for their lowest versions."""

import subprocess
import sys
from pathlib import Path

import distributed
import gymnasium
import openpyxl

import constellation
import leoplace
from leoplace.cli import app
from leoplace.exporting import FORMATS

SMALL = {"window.duration": "3m", "workload.arrivals_per_slot": 4, "ground.sites": 20, "algorithms": ["d-vnfp"]}


def files_audit_and_exports() -> None:
    book = openpyxl.Workbook()
    for row in (("name", "lat", "lon"), ("Oslo", 59.9, 10.8), ("Lima", -12.0, -77.0)):
        book.active.append(row)
    book.save("sites.xlsx")
    Path("gateways.yaml").write_text("- {name: Perth, lat: -31.9, lon: 115.9}\n")
    Path("centers.kml").write_text(
        "<kml><Placemark><name>Cairo</name><Point><coordinates>31.2,30</coordinates></Point></Placemark></kml>"
    )
    ground = {"ground.sites": "sites.xlsx", "ground.gateways": "gateways.yaml", "ground.data_centers": "centers.kml"}
    leoplace.run("iridium", SMALL | ground | {"algorithms": ["optimal"]}, out="traced", trace=True, report=False)
    assert leoplace.audit("traced").passed
    assert all(leoplace.export("traced", name) for name in FORMATS)


def workers() -> None:
    vary = {"links.bandwidth_mbps": [10, 100]}
    leoplace.sweep("iridium", SMALL | {"runs": 2}, vary=vary, jobs=2, out="swept")
    with distributed.LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
        leoplace.run("iridium", SMALL, scheduler=cluster.scheduler_address)


def libraries_and_learning() -> None:
    fleet = constellation.load("iridium-nominal")
    assert len(fleet.snapshot(fleet.default_start).graph) == len(fleet)
    env = gymnasium.make("leoplace.learning:leoplace/Placement-v0", scenario="iridium", overrides=SMALL)
    env.reset(seed=1)
    env.step(int(env.unwrapped.action_masks().argmax()))


def help_pages() -> None:
    for command in app.registered_commands:
        name = command.name or command.callback.__name__
        subprocess.run([sys.executable, "-m", "leoplace", name, "--help"], check=True, stdout=subprocess.DEVNULL)


if __name__ == "__main__":
    for use in (help_pages, files_audit_and_exports, workers, libraries_and_learning):
        use()
