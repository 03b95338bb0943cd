"""JSON, XML, YAML and TOML as one kind of tree: dictionaries, lists and plain values."""

import re
import tomllib
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from constellation.basics.errors import InputError
from constellation.basics.limits import MAX_NESTING, MAX_TREE_VALUES
from constellation.formats.documents import is_json, is_xml, json_documents, too_deep, xml_elements

_YAML_LINE = re.compile(r"""-(?:\s|$)|---|\.\.\.|%YAML|[\]}]|(?:"[^"]*"|'[^']*'|[^,;\t|:]+):(?:\s|$)""")
_TOML_START = re.compile(r"(?:\s*+#.*+)*+\s*+(?:\[\[?+ *[A-Za-z_][\w. \"-]*+\]|[\w.\"-]++ *=)")
_FENCE = re.compile(r"^```\w*$", re.M)
_HEAD_CHARACTERS = 20_000


def read_trees(text: str, source: str, strays: list[tuple[int, str]]) -> Iterator[Any] | None:
    """Each document in the text, or None if it is none of the three formats. Titles are added to `strays`."""
    if is_json(text):
        return json_documents(text, source, strays, _mapping)
    if is_xml(text):
        return (xml_tree(root) for root in xml_elements(text, source, None))
    return _yaml_documents(_FENCE.sub("", text), source) if _is_yaml(text) else None


def toml_tree(text: str, source: str) -> dict[str, Any] | None:
    """The text as TOML, or None if it is something else."""
    text = _FENCE.sub("", text) if text.startswith("```") else text
    if not _TOML_START.match(text):
        return None
    try:
        tree = tomllib.loads(text)
    except RecursionError:
        raise too_deep(source) from None
    except ValueError as error:
        # A table's title can start so too, as "sep=;" does. Only TOML has [[tables]].
        if not re.search(r"^ *\[\[[A-Za-z_]", text, re.M):
            return None
        raise InputError(f"{source}: not valid TOML ({error}). Correct it.") from None
    level: list[Any] = [tree]
    for _ in range(MAX_NESTING):
        collections = (node.values() if isinstance(node, dict) else node for node in level)
        level = [child for children in collections for child in children if isinstance(child, dict | list)]
    if level:
        raise too_deep(source)
    return tree


def xml_tree(element: Element) -> dict[str, Any]:
    """Attributes and children by name. A tag that comes again makes a list."""
    values: dict[str, list[Any]] = {}
    for name, value in _xml_pairs(element):
        values.setdefault(name, []).append(value)
    return {name: each[0] if len(each) == 1 else each for name, each in values.items()}


def _xml_pairs(element: Element) -> Iterator[tuple[str, Any]]:
    yield from _attributes(element).items()
    if text := (element.text or "").strip():
        yield "description", text
    for child in element:
        attributes = _attributes(child)
        text = (child.text or "").strip()
        if named := _named_value(child, attributes, text):
            yield named
        elif len(child) or (attributes and not text) or len(attributes) > 1:
            yield child.tag, xml_tree(child) | ({"value": text} if text else {})
        else:
            yield child.tag, text
            yield from ((f"{child.tag} {name}", value) for name, value in attributes.items())


def _attributes(element: Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}


def _named_value(element: Element, attributes: dict[str, str], text: str) -> tuple[str, str] | None:
    """`<tag k="ele" v="5"/>`, `<field name="ele">5</field>` and `<Data name="ele"><value>5</value></Data>`."""
    inner = attributes | {child.tag: (child.text or "").strip() for child in element if child.tag != "displayName"}
    inner |= {"value": text} if text else {}
    for name, value in (("k", "v"), ("name", "value"), ("key", "value")):
        if inner.keys() == {name, value}:
            return inner[name], inner[value]
    return None


def _mapping(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """Two records under one key are both kept, as two Springfields must be."""
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        repeated = isinstance(mapping.get(key), dict | list)
        mapping[f"{key} ({len(mapping) + 1})" if repeated else key] = value
    return mapping


def _is_yaml(text: str) -> bool:
    """Whether every line that is not indented is a key or an item, and the first line is one."""
    lines = text[:_HEAD_CHARACTERS].split("\n")[: -1 if len(text) > _HEAD_CHARACTERS else None]
    lines = [line for line in lines if line.strip() and not line.lstrip().startswith(("#", "```"))]
    outer = [line for line in lines if not line[0].isspace()] or [line.lstrip() for line in lines]
    return bool(outer) and all(map(_YAML_LINE.match, outer))


class _Node(NamedTuple):
    """A YAML value, with its size and depth once its aliases are followed."""

    value: Any
    size: int = 1
    depth: int = 0


def _yaml_documents(text: str, source: str) -> Iterator[Any]:
    """Built from the parser's events, so that `NO` and `12:30` stay text, and aliases are measured before use."""
    import yaml

    anchors: dict[str, _Node] = {}
    unfinished: list[tuple[Any, list[_Node]]] = []
    try:
        for event in yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
            if isinstance(event, yaml.CollectionStartEvent):
                unfinished.append((event, []))
                if len(unfinished) > MAX_NESTING:
                    raise too_deep(source)
                continue
            if isinstance(event, yaml.CollectionEndEvent):
                event, children = unfinished.pop()
                node = _collection(children, isinstance(event, yaml.MappingStartEvent), source)
            elif isinstance(event, yaml.ScalarEvent):
                node = _Node(None if not event.style and event.value in ("~", "null", "Null", "NULL") else event.value)
            elif isinstance(event, yaml.AliasEvent):
                if event.anchor not in anchors:
                    raise yaml.YAMLError(f"the alias *{event.anchor} has no anchor before it")
                node = anchors[event.anchor]
            else:
                continue
            if event.anchor:
                anchors[event.anchor] = node
            if unfinished:
                unfinished[-1][1].append(node)
            else:
                yield node.value
    except (yaml.YAMLError, UnicodeError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{source} line {mark.line + 1}" if mark else source
        problem = " ".join(str(getattr(error, "problem", None) or error).split())
        raise InputError(f"{place}: not valid YAML ({problem}). Correct it, or download the file again.") from None


def _collection(children: list[_Node], is_mapping: bool, source: str) -> _Node:
    size = 1 + sum(child.size for child in children)
    depth = 1 + max((child.depth for child in children), default=0)
    if depth > MAX_NESTING:
        raise too_deep(source)
    if size > MAX_TREE_VALUES:
        raise InputError(f"{source} stands for more than the limit of {MAX_TREE_VALUES:,} values. Give fewer.")
    values = [child.value for child in children]
    if not is_mapping:
        return _Node(values, size, depth)
    keys = [key if isinstance(key, str) else "" for key in values[::2]]
    own = _mapping(zip(keys, values[1::2], strict=True))
    merged = own.pop("<<", [])
    for defaults in merged if isinstance(merged, list) else [merged]:
        own = (
            own | {key: value for key, value in defaults.items() if key not in own}
            if isinstance(defaults, dict)
            else own
        )
    return _Node(own, size, depth)
