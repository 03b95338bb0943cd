"""The nodes of a network in GraphML or GML, such as the Topology Zoo's, as records. Its edges are not read."""

import html
import re
from collections.abc import Iterator

from constellation.basics.errors import InputError
from constellation.formats.documents import xml_elements
from constellation.formats.sites.columns import Choices, Layout, columns_of, has_coordinates
from constellation.formats.sites.records import NoSitesError, Record

_Node = dict[str, str]

_GML_TOKEN = re.compile(r'"[^"]*+"?|#.*|[\[\]]|[^\s\[\]"]++')
_SIGN_WITHIN_CHARACTERS = 10_000


def is_graphml(text: str) -> bool:
    return re.search(r"<(?:\w{1,20}:)?graphml[\s>]", text[:_SIGN_WITHIN_CHARACTERS]) is not None


def is_gml(text: str) -> bool:
    return re.search(r"^[ \t]*+graph\s*+\[", text[:_SIGN_WITHIN_CHARACTERS], re.M) is not None


def network_records(text: str, source: str, choices: Choices) -> Iterator[Record]:
    """A record for each node. All have the same columns, so a node without coordinates has blank ones."""
    nodes = list(_graphml_nodes(text, source) if is_graphml(text) else _gml_nodes(text, source))
    headings = tuple(dict.fromkeys(key for node in nodes for key in node))
    layout = Layout(headings, headings)
    if not has_coordinates(columns_of(layout, choices)):
        raise NoSitesError(f"{source} is a network whose nodes have no Latitude and Longitude. Add them.")
    for number, node in enumerate(nodes):
        yield Record(f"{source} node {node.get('id', number)}", layout, [node.get(key, "") for key in headings])


def _graphml_nodes(text: str, source: str) -> Iterator[_Node]:
    for root in xml_elements(text, source, None):
        keys = [key for key in root.iter("key") if key.get("for", "all") in ("node", "all")]
        names = {key.get("id"): key.get("attr.name") or key.get("id", "") for key in keys}
        defaults = {names[key.get("id")]: value.strip() for key in keys if (value := key.findtext("default"))}
        for node in root.iter("node"):
            values = {
                names.get(data.get("key"), data.get("key", "")): (data.text or "").strip()
                for data in node.findall("data")
            }
            yield {"id": node.get("id", "")} | defaults | values


def _gml_nodes(text: str, source: str) -> Iterator[_Node]:
    """GML is keys, each with a value or a [list] of more. networkx's reader refuses the Zoo's repeated edges."""
    within: list[str] = []
    node: _Node = {}
    key = None
    for match in _GML_TOKEN.finditer(text):
        token = match[0]
        if token.startswith("#"):
            continue
        in_node = within == ["graph", "node"]
        if token == "[":
            within.append((key or "").lower())
        elif token == "]":
            if in_node:
                yield node
                node = {}
            del within[-1:]
        elif key is None:
            key = token
            continue
        elif in_node:
            node[key] = html.unescape(token.strip('"')).strip()
        key = None
    if within:
        raise InputError(f"{source}: not valid GML (a [ is left open). If the file was cut short, download it again.")
