"""A hook for MkDocs. It brings in the pages that live outside docs/, where a code host shows them best."""

import os
import re
from pathlib import Path

from mkdocs.structure.files import File, InclusionLevel

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
PAGES = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md", "experiments/README.md": "experiments.md"}
"""From each one's path in the project to its path in the site."""
COPIED = ("examples/*.py", "examples/*.ipynb", "CITATION.cff")
_SHOWN = InclusionLevel.INCLUDED
_LINKED_FILE = re.compile(r"(?<=]\()(?!\w+:)[^)#]+")


def on_files(files, config):
    for source, page in PAGES.items():
        files.append(File.generated(config, page, abs_src_path=str(ROOT / source)))
    for path in (path for pattern in COPIED for path in ROOT.glob(pattern)):
        # MkDocs would leave out a script, as it does those in docs/.
        files.append(
            File.generated(config, path.relative_to(ROOT).as_posix(), abs_src_path=str(path), inclusion=_SHOWN)
        )
    return files


def on_page_markdown(markdown, page, **_):
    if page.file.abs_src_path is None:
        return markdown
    folder = Path(page.file.abs_src_path).parent
    return _LINKED_FILE.sub(lambda link: _in_site(Path(os.path.normpath(folder / link[0]))), markdown)


def _in_site(path):
    """Every page that has links lies in the site's top folder."""
    if path.is_relative_to(DOCS):
        return path.relative_to(DOCS).as_posix()
    name = path.relative_to(ROOT).as_posix()
    return PAGES.get(name, name)
