"""A user's selection from a result is described as what it is, or refused with the way to make it."""

from pathlib import Path

import pytest
from matplotlib.figure import Figure

import leoplace
from leoplace import plots
from tests.leoplace.small import TIGHT

KEYS = TIGHT | {"runs": 2, "window.duration": "12m", "algorithms": ["d-vnfp", "horizon", "greedy"]}
DIFFERENCE = "served_share_vs_first_algorithm"


@pytest.fixture(scope="module")
def swept():
    slots = {"window.slot": "1m", "sweep": {"window.slot": ["2m", "3m"]}}
    with pytest.warns(leoplace.ResultWarning) as caught:
        results = leoplace.sweep("iridium", KEYS | slots, jobs=1)
    assert any("Setting window.slot has no effect" in str(each.message) for each in caught)
    return results


@pytest.mark.parametrize(
    ("algorithms", "rival"),
    [(["horizon", "d-vnfp"], "d-vnfp"), (["horizon", "greedy"], "the study's first algorithm")],
)
def test_a_difference_is_labelled_with_the_algorithm_that_it_is_from(swept, algorithms, rival, tmp_path):
    selected = swept.sel(algorithm=algorithms)
    axes = plots.sweep_curves(selected, Figure().add_subplot(), measure=DIFFERENCE)
    assert axes.get_ylabel().endswith(f"against {rival}")
    (table,) = leoplace.export(selected, "latex", out=tmp_path, measures=[DIFFERENCE])
    heading = " ".join(table.read_text().replace(r"-\\", "-").replace(r"\\", " ").split())
    assert f"against {rival[:15]}" in heading


def test_the_finding_and_the_time_axis_are_those_of_the_points_selected(swept, capsys):
    selected = swept.sel({"window.slot": ["3m"]})
    leoplace.show(selected, warnings=False)
    assert "goes from 2m to 3m" in swept.attrs["finding"]
    assert "2m" not in capsys.readouterr().out
    assert plots.served(selected, Figure().add_subplot()).lines[0].get_xdata()[:4].tolist() == [0, 3, 6, 9]


@pytest.mark.parametrize("one", [{"window.slot": "3m"}, {"algorithm": "horizon"}, {"run": 0}])
def test_a_selection_that_drops_a_dimension_is_told_to_use_a_list(swept, one, cli):
    ((name, value),) = one.items()
    advice = f".sel({ {name: [value]} })"
    for use in (leoplace.show, plots.lost_time, plots.sweep_curves, lambda each: leoplace.export(each, "latex")):
        with pytest.raises(leoplace.InputError) as raised:
            use(swept.sel(one))
        assert advice in str(raised.value)
    leoplace.show(swept.sel({name: [value]}))


def test_so_is_one_from_the_paper_s_experiments():
    with leoplace.open_results(Path(__file__).parents[2] / "stored/version-1/paper") as results:
        for name in ("algorithm", "run"):
            with pytest.raises(leoplace.InputError, match=f"no dimension {name}"):
                leoplace.show(results.isel({name: 0}))
