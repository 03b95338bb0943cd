"""The candidates' map."""

import itertools

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

import leoplace
from constellation import Site
from leoplace import plots

pytestmark = pytest.mark.filterwarnings("ignore::leoplace.ResultWarning")

USERS = [
    {"name": "large", "lat_deg": 50, "lon_deg": 0, "weight": 3},
    {"name": "small", "lat_deg": 20, "lon_deg": 100, "weight": 1},
]
CROWD = {"Lille": (50.6, 3.1), "Brussels": (50.8, 4.4), "Paris": (48.9, 2.4), "Cologne": (50.9, 7), "$x^$": (52, 5)}
BRIEF = {"runs": 1, "window.duration": "2m", "algorithms": ["greedy"], "ground.sites": USERS}


def test_the_first_is_ringed_without_hiding_its_score(sites, ax):
    simulated, first = plots.site_scores(sites, ax).lines
    places = sites["candidates"]
    assert ax.collections[0].get_array().tolist() == places["score_ms"].values.tolist()
    assert len(simulated.get_xdata()) == 2
    assert first.get_xydata().tolist() == [[30, places["lat_deg"].values[0]]]
    assert first.get_markerfacecolor() == simulated.get_markerfacecolor() == "none"
    a, b, screened = places["name"].values
    assert [text.get_text() for text in ax.texts] == [f"1. {a}", f"2. {b}", screened]


def test_crowded_names_keep_apart_and_users_show_by_weight(small):
    candidates = [Site(name, *place) for name, place in CROWD.items()]
    results = leoplace.sites("iridium", small | BRIEF, candidates=candidates, jobs=1)
    figure = Figure((3.5, 2.5), layout="constrained")
    ax = plots.site_scores(results, figure.add_subplot())
    FigureCanvasAgg(figure).draw()
    boxes = [Text.get_window_extent(text) for text in ax.texts]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    named = {text.get_text()[3:].replace("\\", ""): tuple(text.xy[::-1]) for text in ax.texts}
    assert named == CROWD
    users = ax.collections[1]
    assert users.get_offsets().tolist() == [[0, 50], [100, 20]]
    assert users.get_sizes()[0] == pytest.approx(3 * users.get_sizes()[1])
    assert -30 < ax.get_xlim()[0] < 0 and 100 < ax.get_xlim()[1] < 130


def test_a_new_gateway_is_shown_among_the_scenarios_stations(small, ax):
    changes = small | BRIEF | {"ground.gateways": [{"name": "old", "lat_deg": 25, "lon_deg": 90}]}
    results = leoplace.sites(
        "iridium", changes, candidates=[Site("a", 45, 5), Site("b", 0, 60)], role="gateway", jobs=1
    )
    _, _, centers, gateways = plots.site_scores(results, ax).lines
    assert centers.get_xydata().tolist() == [[-111.9, 33.4]]
    assert gateways.get_xydata().tolist() == [[90, 25]]


def test_nothing_is_ranked_where_the_location_cannot_matter(small, ax):
    ample = small | BRIEF | {"constellation.memory_gb": 1000, "constellation.cpu": 1000}
    results = leoplace.sites("iridium", ample, candidates=[Site("a", 45, 5), Site("b", 0, 60)], jobs=1)
    alone = plots.site_scores(results)
    alone.figure.draw_without_rendering()
    assert alone.get_position().width > 0.5
    _, winners = plots.site_scores(results, ax).lines
    assert len(winners.get_xdata()) == 0
    assert sorted(text.get_text() for text in ax.texts) == ["a", "b"]
