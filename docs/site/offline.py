"""A hook for MkDocs. It makes formulas and search work in a site that is opened from a folder, with no network."""

import html
import json
import re
from pathlib import Path

from latex2mathml.converter import convert

_FORMULA = re.compile(r'<(span|div) class="arithmatex">\s*\\[(\[](.*?)\\[)\]]\s*</\1>', re.S)
_WORKER_FILE = "search/worker-from-text.js"
# A browser starts no worker from a file, but it does start one from text.
_WORKER_SCRIPT = """
if (location.protocol === "file:") {
  const script = URL.createObjectURL(new Blob([%s], { type: "text/javascript" }));
  window.Worker = class extends Worker { constructor() { super(script); } };
}
"""


def on_config(config):
    config.extra["polyfills"] = [_WORKER_FILE]


def on_page_content(content, **_):
    """As MathML, which browsers draw by themselves."""
    return _FORMULA.sub(
        lambda found: convert(html.unescape(found[2]), display="block" if found[1] == "div" else "inline"), content
    )


def on_post_build(config):
    site = Path(config.site_dir)
    index = (site / "search" / "search_index.json").read_text(encoding="utf-8")
    # Nor does it fetch a file. The theme then looks for the index in this script.
    (site / "search" / "search_index.js").write_text(f"var __index = {index}", encoding="utf-8")
    (worker,) = site.glob("assets/javascripts/workers/search.*.min.js")
    source = json.dumps(worker.read_text(encoding="utf-8"))
    (site / _WORKER_FILE).write_text(_WORKER_SCRIPT % source, encoding="utf-8")
