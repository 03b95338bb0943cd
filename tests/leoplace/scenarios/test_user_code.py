"""What counts as an algorithm's code, what it is called, and what happens when it misbehaves."""

import functools
import importlib
import os
import pickle
import sys
from pathlib import Path

import pytest

import leoplace
from leoplace.scenarios.plugins import find_algorithms
from tests.leoplace.small import run
from tests.leoplace.storage.folders import RUN, TINY, refused

HELPER = "from deeper import VALUE\nclass Helper:\n    def value(self):\n        return VALUE\n"
USES = {
    "function": "from helper import Helper\ndef mine(problem):\n    return Helper().value()\n",
    "module": "import helper\ndef mine(problem):\n    return helper.Helper().value()\n",
    "object": "import helper\nkept = helper.Helper()\nmine = lambda problem: kept.value()\n",
    "later": "def mine(problem):\n    import helper\n    return helper.Helper().value()\n",
}


@pytest.fixture
def fresh(here, monkeypatch):
    """Imports mine.py as a new Python would."""
    monkeypatch.syspath_prepend(here)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    Path("helper.py").write_text(HELPER)
    Path("deeper.py").write_text("VALUE = 1")

    def forget():
        for name in ("mine", "helper", "deeper"):
            sys.modules.pop(name, None)

    def fresh():
        forget()
        return importlib.import_module("mine").mine

    yield fresh
    forget()


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("given", [lambda mine: mine, functools.partial, lambda mine: "mine.py:mine"])
def test_the_fingerprint_changes_with_any_module_that_it_uses_and_only_then(use, given, fresh):
    def fingerprint():
        return find_algorithms([given(fresh())])[0].fingerprint

    Path("mine.py").write_text(USES[use])
    before = fingerprint()
    assert fingerprint() == before
    Path("deeper.py").write_text("VALUE = 2")
    assert fingerprint() != before


def test_the_modules_of_a_passed_function_travel_with_it(fresh):
    Path("mine.py").write_text(USES["module"])
    (plugin,) = find_algorithms([fresh()])
    for name in ("mine", "helper", "deeper"):
        del sys.modules[name]
        os.remove(f"{name}.py")
    assert pickle.loads(plugin.payload)(None) == 1


def test_a_module_that_cannot_be_copied_is_still_usable_and_still_counts(fresh):
    Path("mine.py").write_text(USES["module"])
    Path("helper.py").write_text(f"import threading\nLOCK = threading.Lock()\n{HELPER}")
    (plugin,) = find_algorithms([fresh()])
    assert plugin.load()(None) == 1
    assert "helper.py" in [path.name for path in plugin.files]


def test_a_sweep_runs_again_after_an_edit_to_what_a_passed_function_imports(fresh):
    def placed():
        swept = leoplace.sweep(
            overrides=TINY | {"runs": 1}, vary={"seed": [1]}, algorithms=[fresh()], out="out", report=False
        )
        return int((swept["arrived"] - swept["local"]).sum())

    Path("mine.py").write_text("import helper\ndef mine(problem):\n    return helper.answer(problem)\n")
    Path("helper.py").write_text("def answer(p):\n    return [None] * len(p.requests)\n")
    assert placed() == 0
    Path("helper.py").write_text(
        "import placement\nanswer = lambda p: placement.place(p.network, p.requests, free=p.free)"
    )
    assert placed() > 0


def greedy(problem):
    return [None] * len(problem.requests)


def test_a_mapping_names_algorithms_with_any_text(here):
    names = ["=β/2, <b>", "horizon", "a:b\n"]
    run(TINY, algorithms=dict(zip(names, [greedy, "greedy", "greedy"], strict=True)), out="out")
    with leoplace.open_results("out") as results:
        assert results["metrics/algorithm"].values.tolist() == names
        assert (results["metrics/local"] == results["metrics/arrived"]).all(["run", "time"]).values.tolist() == [
            1,
            0,
            0,
        ]


@pytest.mark.parametrize("name", ["", " ", 3, "a\0b", "\udc80"])
def test_a_name_that_results_cannot_hold_is_refused(name):
    with pytest.raises(leoplace.InputError, match="can't be a name"):
        find_algorithms({name: greedy})


def test_a_rerun_does_not_take_a_built_in_for_the_user_s_namesake(here):
    run(TINY, algorithms=[greedy], out="out")
    with pytest.raises(leoplace.InputError, match="no algorithm 'greedy \\(your own\\)'"):
        run({}, "out/results.nc")


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("sys.exit(0)", ["could not be loaded", "SystemExit"]),
        ("class mine:\n    def __init__(self):\n        sys.exit(0)", ["mine could not be started", "SystemExit"]),
        ("def mine(problem):\n    sys.exit(0)", ["Algorithm mine", "SystemExit"]),
        (
            "def mine(problem):\n    for _ in range(10**6):\n        yield None\n    raise KeyError",
            ["Algorithm mine", "requests"],
        ),
        ("def mine(problem):\n    raise MemoryError", ["Out of memory", "Lower"]),
    ],
)
def test_an_algorithm_that_exits_or_does_not_end_is_bad_input(code, words, cli):
    Path("mine.py").write_text(f"import sys\n{code}\n")
    assert refused(cli(*RUN, "--set", "algorithms=mine.py:mine"), *words)


def test_an_algorithm_that_changes_folder_loses_nothing(cli, here):
    Path("elsewhere").mkdir()
    moving = f"os.chdir({str(here / 'elsewhere')!r})"
    Path("mine.py").write_text(
        f"import os\n{moving}\ndef mine(p):\n    {moving}\n    return [None] * len(p.requests)\n"
    )
    assert cli(*RUN, "--set", "algorithms=mine.py:mine").code == 0
    assert (here / "results" / "results.nc").exists()
    assert (Path.cwd(), os.listdir(here / "elsewhere")) == (here, [])
