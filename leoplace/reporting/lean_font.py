"""A cut-down copy of the charts' font, for their PDF files.

A PDF embeds only the glyphs that it uses. Cutting them from the whole font, with its 6,000 glyphs and their tables,
is a third of what a chart costs, so a report does that once, and each PDF cuts from what is left.
"""

from __future__ import annotations

import string
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fontTools import subset
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from leoplace.plots.style import FONT

_CHARACTERS = frozenset(f"{string.ascii_letters}{string.digits}{string.punctuation} \n−–…°×±")


@contextmanager
def lean_font() -> Iterator[Path]:
    """Its file, until the block ends."""
    options = subset.Options(legacy_kern=True, glyph_names=True, recommended_glyphs=True, name_IDs=["*"])
    options.drop_tables += ["FFTM", "GDEF", "GPOS", "GSUB", "MATH"]
    cutter = subset.Subsetter(options)
    cutter.populate(text="".join(_CHARACTERS))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, "lean.ttf")
        with subset.load_font(font_manager.findfont(FONT), options) as font:
            cutter.subset(font)
            subset.save_font(font, path, options)
        yield path


def use_font(figure: Figure, path: Path) -> None:
    """For a figure's text, if the lean font has all of it. Its ticks must have been laid out."""
    texts = figure.findobj(Text)
    if all(_CHARACTERS.issuperset(text.get_text()) for text in texts):
        for text in texts:
            text.get_fontproperties().set_file(path)
