import pytest
import xarray as xr

import leoplace
import placement
from tests.leoplace.small import SMALL, TIGHT, metrics, run, sets

LIKE_GREEDY = """
import placement
from sibling import NAME

def mine(problem):
    return list(placement.place(problem.network, problem.requests, NAME, free=problem.free))
"""


@pytest.fixture
def code(here):
    (here / "my_file.py").write_text(LIKE_GREEDY)
    (here / "sibling.py").write_text('NAME = "greedy"')


def passed(problem):
    return placement.place(problem.network, problem.requests, "greedy", free=problem.free)


def test_every_way_of_naming_one_gets_the_same_requests_and_metrics(code, here, monkeypatch):
    (here / "plug-1.dist-info").mkdir()
    (here / "plug-1.dist-info" / "METADATA").write_text("Name: plug\nVersion: 1\n")
    (here / "plug-1.dist-info" / "entry_points.txt").write_text("[leoplace.algorithms]\nplugged = my_file:mine\n")
    monkeypatch.syspath_prepend(here)
    found = metrics(
        TIGHT,
        algorithms=["greedy", "my_file.py:mine", "my_file:mine", "plugged", passed],
        out="out",
        trace=True,
    )
    assert found["algorithm"].values.tolist() == ["greedy", "mine", "mine-2", "plugged", "passed"]
    for other in range(1, 5):
        xr.testing.assert_equal(found.isel(algorithm=0, drop=True), found.isel(algorithm=other, drop=True))
    assert leoplace.audit("out").passed


def test_an_edit_even_to_a_module_that_it_imports_is_never_served_from_saved_tasks(code, here):
    def bandwidth():
        swept = leoplace.sweep(
            overrides=TIGHT, vary={"seed": [1]}, algorithms=["my_file.py:mine"], out="out", report=False
        )
        return float(swept["bandwidth_cost_mbps"].mean())

    before = bandwidth()
    saved = len(list((here / "out" / ".tasks").iterdir()))
    assert (bandwidth(), len(list((here / "out" / ".tasks").iterdir()))) == (before, saved)
    (here / "sibling.py").write_text('NAME = "viterbi"')
    assert bandwidth() != before


def test_each_run_has_its_own_copy():
    class OnlyTheFirstBatch:
        calls = 0

        def __call__(self, problem):
            self.calls += 1
            return passed(problem) if self.calls == 1 else [None] * len(problem.requests)

    found = metrics(SMALL | {"runs": 3}, algorithms=[OnlyTheFirstBatch()])
    assert ((found["on_edge"] > 0).sum("time") == 1).all()


def test_it_sees_the_coming_geometry_and_where_broken_chains_were():
    def looks(problem):
        assert len(problem.future) == 16
        assert problem.future[0].coverage(0) != problem.network.coverage(0)
        assert problem.previous is None or all(each.paths for each in problem.previous)
        return passed(problem)

    assert run(SMALL, algorithms=[looks])["metrics/broken"].sum() > 0


@pytest.mark.parametrize(
    ("body", "complaint"),
    [
        (
            "return [placement.Placement([0] * len(r.cpu), [[0]] * (len(r.cpu) + 1)) for r in problem.requests]",
            "Algorithm mine, run 0, slot 0: Request 0: satellite 0 does not cover its source",
        ),
        ("return 1 / 0", "ZeroDivisionError: division by zero"),
        ("return 1 / 0", "line 3, in mine"),
        ("pass", "returned None"),
        ("return (", "SyntaxError"),
    ],
)
def test_a_faulty_one_is_a_clear_error(body, complaint, cli, here):
    (here / "bad.py").write_text(f"import placement\ndef mine(problem):\n    {body}\n")
    done = cli("run", *sets(SMALL | {"algorithms": ["bad.py:mine"]}))
    assert done.code == 2
    assert complaint in done.err
