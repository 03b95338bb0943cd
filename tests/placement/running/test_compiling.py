import os
import time
from dataclasses import replace
from functools import partial

import pytest

import placement
from placement.kernels.compiled import is_compiled
from placement.running import compiling


def sign_and_wait(folder, processes):
    """Leave this process's id, and stay busy until enough have."""
    (folder / str(os.getpid())).touch()
    deadline = time.monotonic() + 60
    while len(list(folder.iterdir())) < processes and time.monotonic() < deadline:
        time.sleep(0.05)


def test_nothing_happens_once_all_is_compiled():
    placement.compile_kernels(["horizon", "bound"])
    assert all(is_compiled(kernel) for part in compiling._PARTS.values() for kernel in part.kernels)
    placement.compile_kernels(["horizon", "bound"], lambda *_: pytest.fail("progress"), alongside=[pytest.fail])


@pytest.mark.parametrize(
    ("algorithms", "expected"),
    [
        ([print, "mine.py"], {"commit"}),
        (["greedy"], {"commit", "place_in_rounds"}),
        (["greedy", "reroute", "bound"], {"commit", "place_in_rounds", "place_cheapest", "quote"}),
    ],
)
def test_only_what_is_needed_is_compiled(monkeypatch, algorithms, expected):
    called, shown = set(), []
    parts = {
        name: replace(part, call=partial(called.add, part.kernels[0].__name__))
        for name, part in compiling._PARTS.items()
    }
    monkeypatch.setattr(compiling, "_PARTS", parts)
    monkeypatch.setattr(compiling, "is_compiled", lambda kernel: False)
    monkeypatch.setattr(compiling, "has_disk_cache", lambda kernel: False)
    placement.compile_kernels(algorithms, lambda done, total: shown.append(done / total))
    assert called == expected
    assert (shown[0], shown[-1], sorted(shown)) == (0, 1, shown)


def test_each_part_calls_its_kernels():
    for part in compiling._PARTS.values():
        part.call()
        assert all(len(kernel.signatures) == 1 for kernel in part.kernels)


def test_two_processes_share_the_work(monkeypatch, tmp_path):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: {0, 1}, raising=False)
    compiling._share_out([partial(sign_and_wait, tmp_path, 2)] * 2, lambda done, total: None)
    assert len(list(tmp_path.iterdir())) == 2
