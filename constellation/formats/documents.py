"""JSON and XML, parsed within the limits and with errors that name the line."""

import io
import json
import re
from collections.abc import Callable, Iterator
from typing import Any
from xml.etree.ElementTree import Element, ParseError

import numpy as np

from constellation.basics.errors import InputError, quoted
from constellation.basics.limits import MAX_NESTING

_JSON_STRING = re.compile(r'"(?:[^"\\\n]|\\.)*+"?')
_NOT_A_BRACKET = bytes(set(range(256)) - set(b"[]{}"))
_NOT_SPACE = re.compile(r"\S")


def is_json(text: str) -> bool:
    """Whether the text opens as JSON does, after any comments."""
    return re.match(r"(?:\s*+(?:#|//|```).*+)*+\s*+(?:\{|\[\s*+[\[{\]\"])", text) is not None


def is_xml(text: str) -> bool:
    """Whether the text opens with a tag."""
    return re.match(r"\s*+<[?!\w]", text) is not None


def json_documents(
    text: str, source: str, strays: list[tuple[int, str]], to_mapping: Callable[[Any], Any] | None = None
) -> Iterator[Any]:
    """Each JSON value: usually one, but joined downloads and JSON Lines have many.

    The lines of a title above the first are added to `strays`. `to_mapping` makes an object of its pairs.
    """
    opening = re.search(r"^[ \t]*+[\[{]", text, re.M)
    start = opening.start() if opening else 0
    strays += [(number, line) for number, line in enumerate(text[:start].split("\n"), 1) if line.strip()]
    text = text.rstrip().removesuffix("```")
    brackets = _JSON_STRING.sub("", text[start:]).encode(errors="ignore").translate(None, _NOT_A_BRACKET)
    steps = np.where(np.isin(np.frombuffer(brackets, np.uint8), list(b"[{")), np.int8(1), np.int8(-1))
    if np.cumsum(steps, dtype=np.int32).max(initial=0) > MAX_NESTING:
        raise too_deep(source)
    decoder = json.JSONDecoder(parse_int=float, strict=False, object_pairs_hook=to_mapping)
    while following := _NOT_SPACE.search(text, start):
        try:
            document, start = decoder.raw_decode(text, following.start())
        except json.JSONDecodeError as error:
            raise InputError(
                f"{source} line {error.lineno} column {error.colno}: not valid JSON ({error.msg}) at "
                f"{quoted(text[error.pos : error.pos + 30])}. If the file was cut short, download it again."
            ) from None
        except RecursionError:
            raise too_deep(source) from None
        yield document


def xml_elements(text: str, source: str, tag: str | None) -> Iterator[Element]:
    """Each element with this tag, or else the root, without namespaces. Entities are refused, never expanded."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    # The text is already decoded, so the declaration has no say; blanking it keeps line numbers.
    text = re.sub(r"<\?xml\s[^>\n]{0,200}\?>", "", text, count=1)
    depth = 0
    try:
        for event, element in iterparse(io.StringIO(text), events=("start", "end")):
            depth += 1 if event == "start" else -1
            if depth > MAX_NESTING:
                raise too_deep(source)
            if event == "end":
                element.tag = element.tag.rpartition("}")[2]
                if element.tag == tag or (tag is None and depth == 0):
                    yield element
                    element.clear()
    except DefusedXmlException:
        raise InputError(f"{source} declares XML entities, which are not read. Remove its DOCTYPE.") from None
    except ParseError as error:
        raise InputError(f"{source}: not valid XML ({error}). If the file was cut short, download it again.") from None


def as_text(value: Any) -> str:
    """A plain value as it would stand in a table. JSON's numbers are all read as floats."""
    return "" if value is None else str(value).strip().removesuffix(".0" if isinstance(value, float) else "")


def too_deep(source: str) -> InputError:
    """The refusal of a document that is nested past the limit."""
    return InputError(f"{source} is nested deeper than the limit of {MAX_NESTING} levels. Is it the right file?")
