"""Every page's examples run, in order, in an empty folder. A block with a title is saved as that file."""

import re
import shlex
import sys
from pathlib import Path

import pytest

import leoplace
from leoplace.scenarios.files import bundled_scenarios
from leoplace.scenarios.template import commented
from tests.leoplace.small import command

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "experiments" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if any(kind in ("python", "sh") for kind, _, _ in blocks(page))],
    ids=lambda p: p.name,
)
def test_the_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.delitem(sys.modules, "roomiest", raising=False)
    names = {}
    for kind, title, text in blocks(page):
        if title:
            (tmp_path / title).write_text(text, encoding="utf-8")
        elif kind == "python":
            exec(compile(text, page.name, "exec"), names)
        elif kind == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                program, *arguments = shlex.split(line, comments=True)
                assert program == "leoplace", "Other programs go in a `console` block."
                done = command(capsys, *arguments)
                assert done.code == 0, f"{line}\n{done.err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.+)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


def test_the_scenario_reference_is_what_init_writes():
    assert commented(leoplace.load_scenario()) in (ROOT / "docs" / "scenario.md").read_text(encoding="utf-8")


def test_every_bundled_scenario_is_described():
    text = (ROOT / "experiments" / "README.md").read_text(encoding="utf-8")
    assert [name for name in bundled_scenarios() if name not in text] == []
