"""GraphML: a graph of satellites and sites for each slot."""

from __future__ import annotations

from pathlib import Path

import networkx as nx
import xarray as xr

from leoplace.errors import InputError
from leoplace.exporting.stored import StoredTopology

MAX_FILES = 2_000
MAX_ELEMENTS = 1_000_000
"""Nodes and edges over all slots: some 200 MB."""


def write(results: xr.DataTree, slot: int | None, folder: Path) -> None:
    topology = StoredTopology(results)
    sizes = topology.group.sizes
    elements = sizes["time"] * (sizes["satellite"] + sizes["site"] + len(topology.pairs))
    elements += topology.group["contact_slot"].size
    if slot is None and (sizes["time"] > MAX_FILES or (sizes["time"] > 1 and elements > MAX_ELEMENTS)):
        raise InputError(
            f"Every slot would make {sizes['time']:,} files with {elements:,} nodes and edges. The limits "
            f"are {MAX_FILES:,} and {MAX_ELEMENTS:,}. Give --slot a number from 0 to {sizes['time'] - 1}."
        )
    for each in topology.slots(slot):
        path = folder / f"{topology.stem(each)}.graphml"
        nx.write_graphml(_graph(topology, each), path, prettyprint=False, named_key_ids=True)


def _graph(topology: StoredTopology, slot: int) -> nx.Graph:
    graph, places = nx.Graph(slot=slot, time=topology.times[slot]), topology.places(slot)
    for index, satellite in enumerate(topology.satellites):
        graph.add_node(f"satellite-{index}", kind="satellite", **satellite, **places.get(index, {}))
    for index, site in enumerate(topology.sites):
        graph.add_node(f"site-{index}", kind="site", **site)
    for link in topology.links(slot):
        ends = f"satellite-{link['a']}", f"satellite-{link['b']}"
        graph.add_edge(*ends, kind="link", delay_ms=link["delay_ms"])
    for contact in topology.contacts(slot):
        ends = f"site-{contact['site']}", f"satellite-{contact['satellite']}"
        graph.add_edge(*ends, kind="contact", delay_ms=contact["delay_ms"])
    return graph
