"""The manual is true of the product: its examples run and print what it shows, and its reference is complete."""

import importlib
import inspect
import json
import re
import sys
import textwrap
from pathlib import Path

import pytest
import typer

import leoplace
from docs.pages import blocks, run_command, run_examples
from docs.site.python_reference import MODULES, public_members
from leoplace.analysis.measures import MEASURES
from leoplace.cli import app
from leoplace.scenarios.files import bundled_scenarios
from leoplace.scenarios.template import commented

ROOT = Path(__file__).parents[1]
DOCS, README, EXPERIMENTS = ROOT / "docs", ROOT / "README.md", ROOT / "experiments" / "README.md"
PAGES = [README, EXPERIMENTS, *sorted(DOCS.glob("*.md"))]
LINK = r"]\((?!http)([^)#]*)#?([^)]*)\)"
NUMBER = r"(?<![\w.,-])\d+(?:[.,]\d+)*"

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.delitem(sys.modules, "roomiest", raising=False)
    return tmp_path


def text_of(page):
    return page.read_text(encoding="utf-8")


def sections(page):
    """The text under each heading, with its subsections, by anchor. The whole page's anchor is empty."""
    text = text_of(page)
    without_code = re.sub(r"^```.*?^```", lambda block: " " * len(block[0]), text, flags=re.M | re.S)
    headings = list(re.finditer(r"^(#+) (.+)", without_code, re.M))
    found = {"": text}
    for index, heading in enumerate(headings):
        end = next((later.start() for later in headings[index + 1 :] if len(later[1]) <= len(heading[1])), None)
        found[re.sub(r"[^\w -]", "", heading[2]).lower().replace(" ", "-")] = text[heading.end() : end]
    return found


def not_printed(shown, printed):
    """The pieces of `shown` that are not in `printed`, whatever its spacing and however its lines were wrapped."""
    words = f" {' '.join(printed.split())} "
    pieces = (" ".join(piece.split()) for piece in re.split(r"[\n…]|─+", shown))
    return [piece for piece in pieces if piece and f" {piece} " not in words]


def in_code(text):
    return set(re.findall(r"`([^`\n]+)`", text))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(block.runs for block in blocks(page))], ids=lambda page: page.name
)
def test_the_examples_run_and_print_what_is_shown(page, empty_folder):
    wrong = [
        (missing, printed) for block, printed in run_examples(page) if (missing := not_printed(block.shown, printed))
    ]
    assert not wrong, "\n".join(f"{missing} is not in:\n{printed}" for missing, printed in wrong)


def test_the_readme_shows_its_first_run(empty_folder, capsys):
    run_command("leoplace run operated --no-report --no-topology")
    (shown,) = (block.text for block in blocks(README) if block.language == "text")
    assert not_printed(shown, capsys.readouterr().out) == []


@pytest.mark.parametrize(
    "claim", sections(README)["headline-figures"].split("\n- ")[1:], ids=lambda claim: claim.split("*")[2]
)
def test_a_headline_has_the_figures_of_the_section_that_it_links_to(claim):
    source = " ".join(sections(ROOT / file)[anchor] for file, anchor in re.findall(LINK, claim))
    assert source
    assert set(re.findall(NUMBER, re.sub(LINK, "", claim))) - set(re.findall(NUMBER, source)) == set()


def test_the_example_algorithm_crosses_gateways(empty_folder):
    (code,) = (block.text for block in blocks(DOCS / "your-own-algorithm.md") if block.title == "roomiest.py")
    Path("roomiest.py").write_text(code, encoding="utf-8")
    bent_pipe = {"links.enabled": False, "ground.gateways": "cities:15", "ground.sites": "cities:20"}
    small = {"window.duration": "3m", "workload.arrivals_per_slot": 30}
    leoplace.run("iridium", bent_pipe | small, algorithms=["roomiest.py:roomiest"], trace=True, report=False, out="out")
    placements = map(json.loads, text_of(Path("out/placements.jsonl")).splitlines())
    first_gateway = 66
    assert any(node >= first_gateway for each in placements for path in each["paths"] for node in path)
    assert leoplace.audit("out").passed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_and_paths_lead_somewhere(page):
    for file, anchor in re.findall(LINK, text_of(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in sections(target), f"{file}#{anchor}"
    paths = re.findall(r"`((?:leoplace|constellation|placement|tests)/[\w/]*(?:/|\.py))`", text_of(page))
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_every_page_is_linked_from_another():
    linked = {(page.parent / file).resolve() for page in PAGES for file, _ in re.findall(LINK, text_of(page)) if file}
    assert set(PAGES) - {README} - linked == set()


def test_the_scenario_reference_is_what_init_writes():
    assert commented(leoplace.load_scenario()) in text_of(DOCS / "scenario.md")


def test_every_bundled_scenario_is_described():
    assert set(bundled_scenarios()) - set(re.findall(r"[\w-]+", text_of(EXPERIMENTS))) == set()


def test_the_command_reference_has_every_command_and_option():
    commands = typer.main.get_command(app).commands
    options = {name for each in commands.values() for option in each.params for name in option.opts if name[0] == "-"}
    page = sections(DOCS / "commands.md")
    assert set(re.findall(r"^\| `(\w+)", page[""].split("## Options")[0], re.M)) == set(commands)
    assert set(re.findall(r"`(--[\w-]+)", page["options"])) == options


def test_the_results_reference_has_every_metric_and_measure():
    assert set(MEASURES) - in_code(text_of(DOCS / "results.md")) == set()


def test_the_results_reference_has_all_that_a_run_writes(empty_folder):
    everything = {
        "window.duration": "2m",
        "ground.sites": 20,
        "ground.gateways": "cities:3",
        "workload.arrivals_per_s": 0.2,
        "workload.classes": [{"name": "all", "share": 1}],
        "failures.satellite_rate_per_day": 20,
        "power": {"solar_w": 300, "battery_wh": 100, "base_w": 60, "cpu_w": 4},
    }
    results = leoplace.run("iridium", everything, algorithms=["d-vnfp"], trace=True, report=False, out="out")
    names = {*results.attrs, *results.children}
    for group in results.children.keys() - {"view", "inputs"}:
        names.update(results[group].variables)
    for trace in ("requests", "placements"):
        names.update(json.loads(text_of(Path(f"out/{trace}.jsonl")).splitlines()[0]))
    assert {"outage_kind", "sunlit_share", "arrival_s"} <= names
    assert {name for name in names if "_vs_" not in name} - in_code(text_of(DOCS / "results.md")) == set()


@pytest.mark.parametrize("module", MODULES)
def test_the_python_reference_lists_the_public_names(module):
    section = text_of(DOCS / "python.md").split(f"## `{module}`\n")[1].split("\n## ")[0]
    listed = in_code(" ".join(re.findall(r"^\|(.*?)\|", section, re.M)))
    assert listed == set(importlib.import_module(module).__all__)


def public_code(module):
    """Each function, class, method and property that the site's reference shows, by name."""
    library = importlib.import_module(module)
    public = {name: getattr(library, name) for name in library.__all__}
    classes = {name: thing for name, thing in public.items() if inspect.isclass(thing)}
    members = {
        f"{owner}.{name}": getattr(kind, name) for owner, kind in classes.items() for name in public_members(kind)
    }
    return {name: thing for name, thing in public.items() if inspect.isfunction(thing)} | classes | members


def docstring_gaps(name, thing):
    """An argument is given by an entry of a section, or by its name in backticks. A lone summary gives the result."""
    if not thing.__doc__ or thing.__doc__.startswith(f"{name}("):  # a dataclass makes one up
        return ["a docstring"]
    if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return []
    text = inspect.getdoc(thing)
    prose = re.sub(r"```.*?```", "", text, flags=re.S)
    given = in_code(prose) | set(re.findall(r"^    \**(\w+):", prose, re.M))
    signature = inspect.signature(thing)
    gaps = [each for each in signature.parameters if each not in {*given, "self"} and not each.startswith("_")]
    has_result = not inspect.isclass(thing) and signature.return_annotation not in (None, "None")
    if has_result and "\nArgs:" in text and not re.search(r"^(Returns|Yields):", text, re.M):
        gaps.append("its result")
    return gaps


@pytest.mark.parametrize("module", MODULES)
def test_public_docstrings_give_each_argument_and_the_result(module):
    gaps = {name: docstring_gaps(name, thing) for name, thing in public_code(module).items()}
    assert {name: missing for name, missing in gaps.items() if missing} == {}


def test_a_docstring_that_leaves_something_out_is_noticed():
    def scaled(value, factor, *, offset) -> float:
        """Scale a `value`.

        Args:
            factor: By how much, before the offset is added.
        """

    assert docstring_gaps("scaled", scaled) == ["offset", "its result"]


@pytest.mark.parametrize("module", MODULES)
def test_docstrings_examples_are_fenced_python(module):
    for name, thing in public_code(module).items():
        text = inspect.getdoc(thing) or ""
        for example in re.findall(r"```python\n(.*?)```", text, re.S):
            compile(textwrap.dedent(example), name, "exec")
        assert not re.search(r">>>|\n\n    |\nExample:", re.sub(r"```.*?```", "", text, flags=re.S)), name
