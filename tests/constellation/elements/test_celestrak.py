import os
import subprocess
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

import constellation
from constellation import InputError, fetch, read_orbits
from tests.constellation.made import omm_records, omm_text, three_satellites

GOOD = omm_text(omm_records(three_satellites()), "json").encode()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        status, body = self.server.answer
        if status is not None:
            self.send_response(status)
            if 300 <= status < 400:
                self.send_header("Location", "/elsewhere")
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    """Stands in for CelesTrak in every test of this file."""
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.answer = [], (200, GOOD)
        monkeypatch.setenv("LEOPLACE_CELESTRAK_URL", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("LEOPLACE_CACHE_DIR", str(tmp_path))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def age_cache(folder, hours):
    for path in folder.rglob("*.*"):
        os.utime(path, (time.time() - 3600 * hours,) * 2)


def test_a_group_is_asked_for_once_in_two_hours(server, tmp_path):
    first = fetch("iridium-NEXT")
    assert not first.from_cache and first.path.read_bytes() == GOOD
    age_cache(tmp_path, 1.9)
    assert fetch("IRIDIUM-next") == constellation.Download(first.path, True)
    assert read_orbits("celestrak:iridium-NEXT") == three_satellites()
    assert server.requests == ["/NORAD/elements/gp.php?GROUP=iridium-NEXT&FORMAT=json"]
    age_cache(tmp_path, 2.1)
    assert not fetch("iridium-NEXT").from_cache


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ((200, b"Invalid query"), "Invalid query"),
        ((200, b"[]"), "no satellites"),
        ((200, GOOD[:-50]), "not valid JSON"),
        ((None, b""), "no answer"),
    ],
)
def test_a_failure_is_never_retried_and_never_replaces_good_data(server, tmp_path, answer, cause):
    fetch("good")
    age_cache(tmp_path, 3)
    server.answer = answer
    for _ in range(2):
        with pytest.raises(InputError, match=cause):
            fetch("new")
        download = fetch("good")
        assert download.from_cache and download.path.read_bytes() == GOOD
        assert "Using the copy cached" in download.warnings[0]
    assert read_orbits("celestrak:good").warnings == download.warnings
    assert len(server.requests) == 3


@pytest.mark.parametrize("status", [204, 301, 302, 307, 403, 404, 429, 500])
def test_any_reply_but_200_stops_every_request_for_two_hours(server, tmp_path, status):
    fetch("cached")
    age_cache(tmp_path, 3)
    server.requests.clear()
    server.answer = status, GOOD
    with pytest.raises(InputError, match=f"HTTP {status}"):
        fetch("first")
    server.answer = 200, GOOD
    with pytest.raises(InputError, match=f"second: not asked for.*first: HTTP {status}.*wait"):
        fetch("second")
    assert "Using the copy cached" in fetch("cached").warnings[0]
    assert server.requests == ["/NORAD/elements/gp.php?GROUP=first&FORMAT=json"]
    age_cache(tmp_path, 2.1)
    assert not fetch("second").from_cache


def test_a_fresh_copy_needs_no_warning_after_another_group_is_refused(server):
    fetch("fresh")
    server.answer = 403, b"Forbidden"
    with pytest.raises(InputError):
        fetch("other")
    assert fetch("fresh").warnings == ()


@pytest.mark.parametrize(
    ("answer", "blames_the_name"),
    [((403, b"GP data has not updated since you last asked"), False), ((200, b"Invalid query"), True)],
)
def test_data_that_has_not_updated_is_no_wrong_name(server, answer, blames_the_name):
    server.answer = answer
    with pytest.raises(InputError) as refusal:
        fetch("starlink")
    assert ("group's name" in str(refusal.value)) == blames_the_name
    assert ("has downloaded this group" in str(refusal.value)) != blames_the_name


def test_processes_share_one_request(server):
    command = [sys.executable, "-c", "import constellation; constellation.fetch('shared')"]
    processes = [subprocess.Popen(command, cwd=Path(constellation.__file__).parents[1]) for _ in range(3)]
    assert [process.wait() for process in processes] == [0, 0, 0]
    assert len(server.requests) == 1


def test_keywords_override_the_environment(server, tmp_path):
    download = fetch("a", base_url=f"http://127.0.0.1:{server.server_port}/gp.php", cache_dir=tmp_path / "own")
    assert download.path.is_relative_to(tmp_path / "own")
    assert server.requests == ["/gp.php?GROUP=a&FORMAT=json"]


def test_bad_settings_are_refused_before_asking(server, saved):
    with pytest.raises(InputError, match="not a CelesTrak group"):
        fetch("two words")
    with pytest.raises(InputError, match="should look like"):
        fetch("a", base_url="not an address")
    with pytest.raises(InputError, match="LEOPLACE_CACHE_DIR"):
        fetch("a", cache_dir=saved("a file"))
    assert server.requests == []
