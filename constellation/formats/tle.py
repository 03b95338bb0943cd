"""Files of two- and three-line element sets."""

import io
import re
from collections import Counter

from constellation.basics.errors import InputError, counted, first_few, stray_lines_warning
from constellation.formats.element_set import Checksums, Reading, check_set_count, gathered
from constellation.formats.tle_lines import LINE_LENGTH, Line, element_set, is_element_line, split_line

_NumberedText = tuple[int, str]

_NEVER_A_NAME = re.compile(r"[#;%!<>=|`]|//|/\*|\*\*|--|COMMENT |\W*$")
_HYPATIA_HEADER = re.compile(r"\d+ +\d+")
_NAME_COLUMNS = 24  # The standard's width for a name. A longer line is more likely a title.
_ANY_DIGIT = str.maketrans("123456789", "000000000")


def read_tle(text: str, source: str, checksums: Checksums) -> Reading:
    """Every element set in the text, which may be none."""
    check_set_count(text.count("\n2 "), source)
    if not re.search(r"^[ \t]*+[12][ \t]", text, re.M):
        return Reading([])
    pairs, headings, strays = _scan(text, source, checksums)
    names = _choose_names(headings)
    strays += [line for lines, name in zip(headings, names, strict=True) for line in lines if line != name]
    sets = (
        element_set(first, second, source)._replace(name=name[1].removeprefix("0 ") if name else "")
        for (first, second), name in zip(pairs, names, strict=True)
    )
    lines = [line for pair in pairs for line in pair]
    return gathered(sets, source, stray_lines_warning(source, strays) + line_warnings(lines, source))


def _scan(
    text: str, source: str, checksums: Checksums
) -> tuple[list[tuple[Line, Line]], list[list[_NumberedText]], list[_NumberedText]]:
    """The pairs of element lines, the possible names above each, and the lines that are neither."""
    pairs = []
    headings = []
    strays: list[_NumberedText] = []
    heading: list[_NumberedText] = []
    first = None
    for number, raw in enumerate(io.StringIO(text), 1):
        line = raw.replace("\t", " ").strip()
        if not line or (number == 1 and _HYPATIA_HEADER.fullmatch(line)):
            continue
        if not is_element_line(line):
            (strays if first or _NEVER_A_NAME.match(line) else heading).append((number, line))
        elif line[0] == "1":
            if first:
                break
            first = split_line(line, source, number, checksums)
        elif first:
            pairs.append((first, split_line(line, source, number, checksums)))
            headings.append(heading)
            first = None
            heading = []
        else:
            raise unpaired(line[0], source, number)
    if first:
        raise unpaired("1", source, first.number)
    return pairs, headings, strays + heading


def unpaired(kind: str, source: str, number: int) -> InputError:
    """The refusal of a line "1" or "2" that lacks the other."""
    if kind == "1":
        return InputError(
            f"{source} line {number}: a TLE's first line, without a second line after it. "
            "If the file was cut short, download it again."
        )
    return InputError(
        f"{source} line {number}: a TLE's second line, without a first line before it. "
        "Restore that line, or delete this one."
    )


def _choose_names(headings: list[list[_NumberedText]]) -> list[_NumberedText | None]:
    """For each set, the line above it that looks most like the file's other names."""
    named = sum(map(bool, headings))
    only_a_title = named == 1 and len(headings) > 1 and bool(headings[0])
    # If only a tenth of the sets have text above them, that text heads groups, and names nobody.
    if only_a_title or 10 * named <= len(headings):
        headings = [[line for line in lines if line[1].startswith("0 ")] for lines in headings]
    sure = [lines[0][1] for lines in headings if len(lines) == 1]
    starts = Counter(text[:4] for text in sure)
    shapes = Counter(text.translate(_ANY_DIGIT) for text in sure)

    def likeness(line: _NumberedText) -> tuple[int, ...]:
        number, text = line
        usual = shapes[text.translate(_ANY_DIGIT)], starts[text[:4]]
        return text.startswith("0 "), *usual, len(text) <= _NAME_COLUMNS, text.isupper(), number

    return [max(lines, key=likeness, default=None) for lines in headings]


def line_warnings(lines: list[Line], source: str) -> list[str]:
    """One warning for each kind of flaw that the lines were read in spite of."""
    findings = {
        "a wrong checksum, so the elements may be damaged,": [line for line in lines if line.is_stale],
        "no checksum, so damage would go unnoticed,": [line for line in lines if line.lacks_checksum],
        f"skipped text after column {LINE_LENGTH}": [line for line in lines if line.has_extra_text],
    }
    return [
        f"{source}: {finding} on {counted(len(found), 'line')} "
        f"({first_few([f'line {line.number}' for line in found])})."
        for finding, found in findings.items()
        if found
    ]
