"""TLEs within other text: JSON, XML, YAML, a table, a settings file or a program."""

import html
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from constellation.basics.errors import InputError, counted
from constellation.formats.element_set import Checksums, Reading, check_set_count, gathered
from constellation.formats.tables import DELIMITERS, lines_of, refuse_spreadsheet_error, rows
from constellation.formats.tle import line_warnings, unpaired
from constellation.formats.tle_lines import element_set, split_line
from constellation.formats.trees import read_trees

# Enough of each line to know it by, and then the rest, up to the start of another.
_SECOND_START = r"2 +[-A-Z]?\d{1,9} +\d{1,3}\.\d{3}"
_FIRST_START = r"1 +[-A-Z]?\d{1,9}[UCS]? +(?:\w{1,8} +)?\d\d[ \d]{2}\d\.\d{3}"
_LINE = re.compile(
    rf"(?<![\d.])(?:{_FIRST_START}|{_SECOND_START})(?:(?! {_SECOND_START}| [A-Z]{{2}})[-+. \dA-Z]){{0,60}}", re.A
)
# A line long enough to hold a TLE's, that is neither a comment nor just such a line.
_NOT_A_PLAIN_LINE = re.compile(r"^[ \t]*+(?![#;%!]|//|--|[12][ \t].{0,120}$).{40,}", re.M)
_COMMENT = re.compile(r"^[ \t]*+(?:[#;%!]|//).*", re.M)
_NAME_KEY = r"(?:(?:sat(?:ellite)?|object|spacecraft)[_ ]?)?name|(?:tle_?)?(?:line)?_?0|title|satellite"
_NAMED = re.compile(rf"""(?<![\w.])(?:{_NAME_KEY})["']? *[=:] *(?:"([^"\n]*)"|'([^'\n]*)'|([^\n]*))""", re.I)


class _Found(NamedTuple):
    text: str
    line_number: int
    before: str  # The text since the line before it.


def read_embedded(text: str, source: str, checksums: Checksums) -> Reading | None:
    """The TLEs in the text, named as it names them; None if it is a plain TLE file, or has none."""
    is_embedded = any(_LINE.search(line[0]) for line in _NOT_A_PLAIN_LINE.finditer(text))
    names = _names_in_trees(text, source) if is_embedded or _LINE.search(text) else None
    if not is_embedded and not names:
        return None
    for number, line in enumerate(lines_of(text), 1):
        if line.lstrip().startswith("#") and _LINE.search(line):
            refuse_spreadsheet_error(line, f"{source} line {number}")
    uncommented = _COMMENT.sub("", text)
    pairs, after = _pairs(uncommented, source)
    if names is None:
        names = _names_in_table(text, source) or _names_beside(pairs, after)
    lines = [[split_line(each.text, source, each.line_number, checksums) for each in pair] for pair in pairs]
    sets = (
        element_set(first, second, source)._replace(name=names.get(pair[1].text, "").removeprefix("0 "))
        for pair, (first, second) in zip(pairs, lines, strict=True)
    )
    warnings = line_warnings([line for pair in lines for line in pair], source)
    if commented := sum(len(_second_lines(comment)) for comment in _COMMENT.findall(text)):
        warnings.append(f"{source}: skipped {counted(commented, 'element set')} in comments.")
    return gathered(sets, source, warnings)


def has_tle_line(text: str) -> bool:
    return _LINE.search(text) is not None


def _pairs(text: str, source: str) -> tuple[list[tuple[_Found, _Found]], str]:
    """Each line 1 with its line 2, whichever comes first, and the text after the last."""
    pairs = []
    first = None
    end = 0
    number = 1
    for match in _LINE.finditer(text):
        before = text[end : match.start()]
        end = match.end()
        number += before.count("\n")
        line = _Found(match[0].rstrip(), number, before)
        if first and first.text[0] == line.text[0]:
            break
        if first:
            pairs.append((first, line) if line.text[0] == "2" else (line._replace(before=first.before), first))
            check_set_count(len(pairs), source)
        first = None if first else line
    if first:
        raise unpaired(first.text[0], source, first.line_number)
    return pairs, text[end:]


def _second_lines(text: str) -> list[str]:
    return [line.rstrip() for line in _LINE.findall(text) if line[0] == "2"]


def _names_in_trees(text: str, source: str) -> dict[str, str] | None:
    """Names by line 2; None if the text is no tree."""
    try:
        if (trees := read_trees(text, source, [])) is None:
            return None
        return {line: name for tree in trees for line, name in _names_in_tree(tree, "") if name}
    except InputError:
        if text.lstrip().startswith(("{", "[", "<?xml")) and '"' in text:
            raise  # If it was cut short, satellites are missing.
        return None


def _names_in_tree(node: Any, key: str) -> Iterator[tuple[str, str]]:
    """A set takes its name from the largest part of the tree that holds no other set."""
    leaves = list(_leaves(node, ""))
    seconds = [line for _, text in leaves for line in _second_lines(text)]
    items = node if isinstance(node, list) else []
    children = list(node.items()) if isinstance(node, dict) else [("", item) for item in items]
    if len(seconds) > 1 and (isinstance(node, dict) or any(isinstance(child, dict | list) for _, child in children)):
        for name, child in children:
            yield from _names_in_tree(child, name)
    elif seconds:
        named = [text for leaf, text in leaves if len(seconds) == 1 and re.fullmatch(_NAME_KEY, leaf, re.I)]
        above = _lines_above(leaves)
        for line in seconds:
            yield line, next((text for text in named if not _LINE.search(text)), above.get(line, key))


def _leaves(node: Any, key: str) -> Iterator[tuple[str, str]]:
    """Each line of text with its key: a record's own first, then those of its parts."""
    if isinstance(node, dict):
        for name, child in sorted(node.items(), key=lambda pair: isinstance(pair[1], dict | list)):
            yield from _leaves(child, name)
    elif isinstance(node, list):
        for item in node:
            yield from _leaves(item, key)
    elif isinstance(node, str):
        yield from ((key, line.strip()) for line in node.splitlines() if line.strip())


def _lines_above(leaves: list[tuple[str, str]]) -> dict[str, str]:
    """The names of three-line sets that stand in one text or one list."""
    return {
        line: name
        for (key, name), (later_key, text) in zip(leaves, leaves[2:], strict=False)
        for line in _second_lines(text)
        if key == later_key and not _LINE.search(name)
    }


def _names_in_table(text: str, source: str) -> dict[str, str]:
    first_line = text.lstrip().partition("\n")[0]
    for delimiter in DELIMITERS:
        headings = [heading.strip("\"' ") for heading in first_line.split(delimiter)]
        columns = [k for k, heading in enumerate(headings) if re.fullmatch(_NAME_KEY, heading, re.I)]
        if columns and len(headings) > 1:
            named = (cells for _, cells in rows(text, source, delimiter) if columns[0] < len(cells))
            return {line: cells[columns[0]] for cells in named for line in _second_lines("\n".join(cells))}
    return {}


def _names_beside(pairs: list[tuple[_Found, _Found]], after: str) -> dict[str, str]:
    """`NAME=…` before each set, or else after each; failing that, the text just before it."""
    gaps = [first.before for first, _ in pairs] + [after]
    found = [
        [double or single or re.split(r" [#;] ", bare)[0].strip() for double, single, bare in _NAMED.findall(gap)]
        for gap in gaps
    ]
    if found[-1] and not found[0]:
        names = [each[0] if each else "" for each in found[1:]]
    elif any(found):
        names = [each[-1] if each else "" for each in found]
    else:
        names = list(map(_last_words, gaps[:-1]))
        names = names if all(names) else []  # What stands above only some sets is a heading.
    return {second.text: name for (_, second), name in zip(pairs, names, strict=False)}


def _last_words(gap: str) -> str:
    """The last piece of text that is neither markup nor the key of the line that follows."""
    plain = html.unescape(re.sub(r"<[^<>]*>|\\[nr]|\w+ *[=:]", "\n", gap[-300:]))
    pieces = [piece.strip(" >") for piece in re.split(r"""[\n"',;|\t]""", plain) if re.search(r"\w", piece)]
    return pieces[-1] if pieces else ""
