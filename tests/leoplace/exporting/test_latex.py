"""The summary in LaTeX: its figures, and the page that pdflatex makes of it."""

import itertools
import re
import shutil
import subprocess
import unicodedata
from pathlib import Path

import pandas as pd
import pytest

import leoplace
from leoplace.analysis.tables import Table, cases_down
from leoplace.exporting.latex import floats_of
from leoplace.exporting.latex_text import as_latex
from tests.leoplace.small import SMALL, run

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")

STORED = Path(__file__).parents[2] / "stored" / "version-1"
AWKWARD = ["[mine] 50% & #1", "*star{x}", r"\input{/dev/null} $a<b$", "Zürich--Tromsø", "東京"]


def typeset(text, folder):
    """The text of the pages. Nothing may stick out of them."""
    if not (shutil.which("pdflatex") and shutil.which("pdftotext")):
        pytest.skip("pdflatex or pdftotext is not installed")
    (folder / "paper.tex").write_text(
        f"\\documentclass{{article}}\\usepackage{{booktabs}}\\begin{{document}}\n{text}\n\\end{{document}}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-no-shell-escape", "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert re.findall(r"Overfull.*|Float too large.*", done.stdout) == []
    pages = subprocess.run(["pdftotext", "-layout", "paper.pdf", "-"], cwd=folder, capture_output=True, check=True)
    return unicodedata.normalize("NFC", pages.stdout.decode())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("latex")
    settings = SMALL | {"runs": 3, "workload.classes": [{"name": name} for name in AWKWARD]}
    run(settings, algorithms={"[a]_b": "d-vnfp", "*é%": "greedy"}, out=out, jobs=1).close()
    return out


def test_the_figures_are_those_of_the_summary(folder):
    (path,) = leoplace.export(folder, "latex")
    summary = pd.read_csv(folder / "summary.csv")
    means, halves = 100 * summary["served_share"], 100 * summary["served_share_ci95"]
    row = next(line for line in path.read_text().splitlines() if line.startswith("Served"))
    found = [float(number) for number in re.findall(r"[\d.]+", row)]
    assert found == pytest.approx([means[0], halves[0], means[1], halves[1]], abs=0.05001)


def test_awkward_names_are_set_as_they_are(folder, tmp_path):
    page = typeset(leoplace.export(folder, "latex")[0].read_text(), tmp_path)
    assert [name for name in [*AWKWARD[:4], "*é%", "[U+6771][U+4EAC]"] if name not in page] == []


def test_every_kind_of_study_compiles(tmp_path):
    places = [STORED / name for name in ("", "compare", "sweep", "sites", "paper")]
    texts = [leoplace.export(place, "latex", out=tmp_path)[0].read_text() for place in places]
    assert all(r"\toprule" in text for text in texts)
    assert "±" in typeset("\\clearpage".join(texts), tmp_path)


def test_any_character_compiles(tmp_path):
    characters = [chr(code) for code in (*range(0x500), *range(0x1E00, 0x2200), 0xD800, 0xFFFF, 0x1F6F0)]
    typeset("\n\n".join(as_latex("".join(characters[k : k + 4])) for k in range(0, len(characters), 4)), tmp_path)


def test_a_large_table_is_cut_to_fit_and_loses_nothing(tmp_path):
    rows = [[f"row {r} " + "of a long name " * (r % 5), *(f"-{r}.{c} ±1.5" for c in range(10))] for r in range(60)]
    table = Table("Large", ["", *["A heading of many words"] * 10], rows, groups={0: "First", 30: "Second"})
    found = re.findall(r"−(\d+\.\d) ±1.5", typeset("".join(floats_of(table)), tmp_path))
    assert sorted(found) == sorted(f"{r}.{c}" for r in range(60) for c in range(10))


def test_a_sweep_of_three_keys_fits_and_keeps_each_point_s_algorithms_together(tmp_path):
    grid = {
        "constellation.orbits": [f"../downloads/{name}-2026-12-21.json" for name in ("iridium-NEXT", "oneweb")],
        "links.enabled": ["true", "false"],
        "ground.min_elevation_deg": [10, 25, 35],
        "algorithm": ["d-vnfp", "viterbi", "greedy", "horizon"],
    }
    names = ["served_share", "placed_share", "dropped", "active_delay_ms", "delay_ms", "handovers"]
    figures = dict.fromkeys(names, 0.965) | {f"{name}_ci95": 0.125 for name in names}
    cases = [dict(zip(grid, point, strict=True)) | figures for point in itertools.product(*grid.values())]
    floats = list(floats_of(cases_down("Sweep", cases, {key: key for key in grid}, names)))
    assert len(floats) <= 4
    assert all(each.count("d-vnfp") == each.count("horizon") for each in floats)
    page = typeset("".join(floats), tmp_path)
    assert "oneweb-2026-12-21.json" in page
    assert "downloads" not in page


@pytest.mark.parametrize(("algorithms", "in_each"), [(4, [4]), (6, [3, 3])])
def test_algorithms_share_a_table_or_are_shared_out_evenly(algorithms, in_each, tmp_path):
    row = ["Delay of requests that all placed (ms)", *["1,234.50 ±12.34"] * algorithms]
    floats = list(floats_of(Table("Summary", ["", *["mine"] * algorithms], [row])))
    assert [each.count("mine") for each in floats] == in_each
    typeset("".join(floats), tmp_path)


@pytest.mark.parametrize(("place", "slot"), [("results.nc", 0), ("topology/topology.nc", None)])
def test_what_has_no_summary_is_explained(place, slot, tmp_path):
    with pytest.raises(leoplace.InputError, match="summary"):
        leoplace.export(STORED / place, "latex", slot=slot, out=tmp_path)
