"""Any text as ASCII that LaTeX sets with no package and in its default fonts."""

import re
import unicodedata

from leoplace.feedback import printable

_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma tau"
_GREEK += " upsilon phi chi psi omega"
_SYMBOLS = {
    **{each: f"\\{each}" for each in "#$%&_{}"},
    # After the \\ that ends a row, these would be read as its options.
    **{each: f"{{{each}}}" for each in "[]*"},
    **{chr(ord("α") + k): "$o$" if name == "o" else f"$\\{name}$" for k, name in enumerate(_GREEK.split())},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\`{}",
    "–": "{--}",
    "—": "{---}",
    "−": "$-$",
    "‘": "{`}",
    "’": "{'}",
    "“": "{``}",
    "”": "{''}",
    "…": r"\dots{}",
    "±": r"$\pm$",
    "×": r"$\times$",
    "·": r"$\cdot$",
    "°": r"$^\circ$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "→": r"$\rightarrow$",
    "µ": r"$\mu$",
    "Δ": r"$\Delta$",
    "ß": r"\ss{}",
    "æ": r"\ae{}",
    "Æ": r"\AE{}",
    "œ": r"\oe{}",
    "Œ": r"\OE{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "ł": r"\l{}",
    "Ł": r"\L{}",
    "ı": r"\i{}",
}
_ABOVE = {
    "\u0300": "`",
    "\u0301": "'",
    "\u0302": "^",
    "\u0303": "~",
    "\u0304": "=",
    "\u0306": "u",
    "\u0307": ".",
    "\u0308": '"',
    "\u030a": "r",
    "\u030b": "H",
    "\u030c": "v",
}
_ACCENTS = _ABOVE | {"\u0323": "d", "\u0326": "textcommabelow", "\u0327": "c", "\u0331": "b"}


def as_latex(text: str) -> str:
    """A character that those fonts lack is spelled out, as [U+6771]."""
    plain = unicodedata.normalize("NFC", printable(" ".join(text.split())))
    # Two hyphens, apostrophes or commas would be joined into one sign.
    return "{}".join("".join(map(_character, part)) for part in re.split(r"(?<=-)(?=-)|(?<=')(?=')|(?<=,)(?=,)", plain))


def _character(character: str) -> str:
    if character in _SYMBOLS or character.isascii():
        return _SYMBOLS.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if not (letter.isascii() and letter.isalpha() and len(marks) <= 1 and set(marks) <= _ACCENTS.keys()):
        return f"{{[}}U+{ord(character):04X}{{]}}"
    if not marks:
        return letter
    base = f"\\{letter}" if letter in "ij" and marks[0] in _ABOVE else letter
    return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
