"""GraphML: a graph of satellites and sites for each slot.

It is written here because networkx spells booleans in a way that GraphML's schema, and so rustworkx, refuses.
"""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from leoplace.errors import InputError
from leoplace.exporting.source import Source
from leoplace.exporting.stored import Record, StoredTopology

MAX_FILES = 2_000
MAX_ELEMENTS = 1_000_000
"""Nodes and edges over all slots: some 200 MB."""

_TYPES = {bool: "boolean", int: "int", float: "double", str: "string"}


def write(source: Source, folder: Path) -> None:
    with source.geometry() as topology:
        fibres = topology.fibres()
        if source.slot is None:
            _check_size(topology, len(fibres))
        for slot in topology.slots(source.slot):
            text = _Document().text(topology, slot, fibres)
            (folder / f"{topology.stem(slot)}.graphml").write_text(text, encoding="utf-8", newline="\n")


def _check_size(topology: StoredTopology, fibres: int) -> None:
    sizes = topology.group.sizes
    slots = len(topology.times)
    elements = slots * (sizes["satellite"] + sizes["site"] + len(topology.pairs) + fibres)
    elements += topology.group["contact_slot"].size
    if slots > MAX_FILES or (slots > 1 and elements > MAX_ELEMENTS):
        raise InputError(
            f"Every slot would make {slots:,} files with {elements:,} nodes and edges. The limits "
            f"are {MAX_FILES:,} and {MAX_ELEMENTS:,}. Give --slot a number from 0 to {slots - 1}."
        )


def _nodes(topology: StoredTopology, slot: int) -> Iterator[tuple[str, Record]]:
    places = topology.places(slot)
    for index, satellite in enumerate(topology.satellites):
        yield f"satellite-{index}", {"kind": "satellite"} | satellite | places.get(index, {})
    for index, site in topology.sites_at(slot).items():
        yield f"site-{index}", {"kind": "site"} | site


def _edges(topology: StoredTopology, slot: int, fibres: list[Record]) -> Iterator[tuple[str, str, Record]]:
    for each in topology.links(slot):
        yield f"satellite-{each['a']}", f"satellite-{each['b']}", {"kind": "link", "delay_ms": each["delay_ms"]}
    for each in topology.contacts(slot):
        values = {"kind": "contact", "delay_ms": each["delay_ms"]}
        yield f"satellite-{each['satellite']}", f"site-{each['site']}", values
    for each in fibres:
        yield f"site-{each['a']}", f"site-{each['b']}", {"kind": "fibre", "delay_ms": each["delay_ms"]}


class _Document:
    def __init__(self) -> None:
        self._keys: dict[tuple[str, str], type] = {}

    def text(self, topology: StoredTopology, slot: int, fibres: list[Record]) -> str:
        body = [self._data("graph", {"slot": slot, "time": topology.times[slot]})]
        body += [f'<node id="{name}">{self._data("node", values)}</node>' for name, values in _nodes(topology, slot)]
        for a, b, values in _edges(topology, slot, fibres):
            body.append(f'<edge source="{a}" target="{b}">{self._data("edge", values)}</edge>')
        keys = [
            f'<key id="{owner}_{name}" for="{owner}" attr.name="{name}" attr.type="{_TYPES[kind]}"/>'
            for (owner, name), kind in self._keys.items()
        ]
        head = ['<?xml version="1.0" encoding="utf-8"?>', '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">']
        return "\n".join([*head, *keys, '<graph edgedefault="undirected">', *body, "</graph>", "</graphml>", ""])

    def _data(self, owner: str, values: Record) -> str:
        for name, value in values.items():
            self._keys[owner, name] = type(value)
        return "".join(f'<data key="{owner}_{name}">{_spelled(value)}</data>' for name, value in values.items())


def _spelled(value: Any) -> str:
    return escape(value) if isinstance(value, str) else str(value).lower()
