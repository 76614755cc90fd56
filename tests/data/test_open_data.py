"""Against a server on loopback that answers as the gwosc client's source expects."""

import json
import logging
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest
from numpy.testing import assert_array_equal
from recordings import GPS, read_all, write_gwosc

from gwsbite import InputError
from gwsbite.data import fetch_event
from gwsbite.data.opening import download
from gwsbite.data.opening.open_data import events_of

client = pytest.importorskip("gwosc.api.v2")
EVENT = "/api/v2/event-versions/GW000101"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address = urlsplit(self.path)
        self.server.queries[address.path] = parse_qs(address.query)
        page = self.server.pages.get(address.path)
        if callable(page):
            page = page(parse_qs(address.query))
        if page is None:
            self.send_error(404)
            return
        if refusals := self.server.refusals.get(address.path):
            self.send_response(429)
            self.send_header("Retry-After", refusals.pop())
            self.end_headers()
            return
        self.send_response(200)
        if isinstance(page, bytes):
            self.send_header("Content-Length", len(page))
            if address.path in self.server.cut_once:
                self.server.cut_once.remove(address.path)
                page = page[:99]
        self.end_headers()
        self.wfile.write(page if isinstance(page, bytes) else json.dumps(page).encode())

    def log_message(self, *arguments):
        pass


def listing(results, following=None):
    return {"num_pages": 2 if following else 1, "next": following, "results": results}


@pytest.fixture
def server(tmp_path, monkeypatch, rng):
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url = url = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("GWOSC_SERVER_URL", url)
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(client, "JSON_CACHE", {})
        monkeypatch.setattr(download, "FIRST_WAIT", 0)
        server.queries = {}
        server.refusals = {}
        server.cut_once = set()
        server.strain = rng.normal(size=1024)
        server.pages = {
            f"/{site}.hdf5": write_gwosc(tmp_path / site, site, server.strain).read_bytes()
            for site in ("H1", "L1")
        } | {
            f"{EVENT}/strain-files": listing([{"download_url": f"{url}/H1.hdf5"}], f"{url}/more"),
            "/more": listing([{"download_url": f"{url}/L1.hdf5"}]),
        }
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_an_event_is_downloaded_once(server):
    paths = fetch_event("GW000101")
    assert list(read_all(paths)) == ["H1", "L1"]
    assert_array_equal(read_all(paths)["L1"].samples, server.strain)
    asked = {"sample-rate": ["4"], "file-format": ["hdf"], "duration": ["32"]}
    assert server.queries[f"{EVENT}/strain-files"] == asked
    server.queries.clear()
    assert fetch_event("gw000101") == paths
    assert not server.queries


def test_an_event_without_short_files_gets_its_own_long_ones(server):
    files = {"32": [], "4096": [{"download_url": f"{server.url}/H1.hdf5"}]}
    server.pages[f"{EVENT}/strain-files"] = lambda query: listing(files[query["duration"][0]])
    assert list(read_all(fetch_event("GW000101"))) == ["H1"]


def test_an_event_without_short_files_gets_those_of_its_run(server):
    server.pages |= {
        f"{EVENT}/strain-files": listing([]),
        EVENT: {"gps": GPS + 2.5, "run": "O9"},
        "/api/v2/runs/O9/strain-files": listing([{"hdf5_url": f"{server.url}/L1.hdf5"}]),
    }
    assert list(read_all(fetch_event("GW000101"))) == ["L1"]
    server.pages.clear()
    assert events_of(fetch_event("GW000101")) == [("GW000101", GPS + 2.5)]


def test_progress_is_shown_and_a_busy_server_is_asked_again(server, caplog, monkeypatch):
    monkeypatch.setattr(download, "TELL_EVERY", 0)
    caplog.set_level(logging.INFO, "gwsbite")
    server.refusals = {"/more": ["0"], "/H1.hdf5": ["0", "Mon, 14 Sep 2015 09:50:45 GMT", "soon"]}
    server.cut_once = {"/L1.hdf5"}
    found = read_all(fetch_event("GW000101"))
    assert_array_equal([found["H1"].samples, found["L1"].samples], [server.strain] * 2)
    assert caplog.text.count("H1.hdf5 (1 of 2): the server is busy (status 429)") == 3
    assert "L1.hdf5 (2 of 2): the connection failed; trying again" in caplog.text
    assert "Downloading L1.hdf5 (2 of 2): 0.0 of 0.0 MB" in caplog.text


@pytest.mark.parametrize(
    "refusals", [{"/L1.hdf5": ["0"] * 99}, {"/L1.hdf5": ["86400"]}, {"/more": ["0"] * 99}]
)
def test_a_server_that_stays_busy_gets_one_line(server, refusals):
    server.refusals = refusals
    with pytest.raises(InputError, match=r"busy.*try again later"):
        fetch_event("GW000101")


@pytest.mark.parametrize(("page", "cause"), [(None, "failed.*404"), (b"\x89HDF", "whole HDF5")])
def test_a_failed_download_is_not_kept(server, tmp_path, page, cause):
    whole, server.pages["/L1.hdf5"] = server.pages["/L1.hdf5"], page
    with pytest.raises(InputError, match=cause):
        fetch_event("GW000101")
    assert not list((tmp_path / "cache").rglob("*.hdf5"))
    server.pages["/L1.hdf5"] = whole
    assert len(fetch_event("GW000101")) == 2


@pytest.mark.parametrize(("name", "cause"), [("GW1", "no such event"), ("a/b", "not an event's")])
def test_a_wrong_name_gets_one_line(server, name, cause):
    with pytest.raises(InputError, match=cause):
        fetch_event(name)


def test_an_answer_that_is_not_the_services_gets_one_line(server):
    server.pages[f"{EVENT}/strain-files"] = b"<html>Please log in</html>"
    with pytest.raises(InputError, match="no usable answer"):
        fetch_event("GW000101")


def test_without_the_extra_the_message_names_it(server, monkeypatch):
    monkeypatch.setitem(sys.modules, "gwosc.locate", None)
    with pytest.raises(InputError, match=r"install '\.\[gwosc\]"):
        fetch_event("GW000101")
