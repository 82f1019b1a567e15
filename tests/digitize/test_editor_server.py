import io
import json
import os
from http.client import HTTPConnection

import numpy as np
import pytest
from PIL import Image
from sheets import drawn_sheet

from digitize.sheet import read_sheet


@pytest.fixture
def server(tmp_path, serve):
    return serve(drawn_sheet(tmp_path))


def ask(server, name, body=None, token=None, **headers):
    connection = HTTPConnection(*server.server_address)
    path = f"/{server.token if token is None else token}/{name}"
    connection.request("GET" if body is None else "POST", path, body and json.dumps(body), headers)
    response = connection.getresponse()
    content = response.read()
    connection.close()
    return response.status, json.loads(content) if "json" in response.headers["Content-Type"] else content


def draft_of(server, **changes):
    return {"draft": ask(server, "sheet")[1]["draft"] | changes}


def test_only_its_own_page_is_admitted(server):
    assert server.server_address[0] == "127.0.0.1"
    assert ask(server, "")[0] == 200
    before, request = server.sheet_file.path.read_text(), draft_of(server, station="X")
    for wrong in (
        {"token": ""},
        {"token": "x"},
        {"Host": "other.invalid"},
        {"Origin": "http://other.invalid"},
    ):
        assert ask(server, "tile/0/0/0", **wrong)[0] == ask(server, "save", request, **wrong)[0] == 403
    assert server.sheet_file.path.read_text() == before


def test_only_its_own_sheet_is_served(server):
    for name in ("drawn.toml", "../server.py", "tile/0/99/0", "tile/0/-1/0"):
        assert ask(server, name)[0] == 404
    for change in ({"image": "other.jpg"}, {"trace": {"points": "other.csv"}}, {"trace": 5}):
        assert ask(server, "preview", draft_of(server, **change))[0] == 400
    assert ask(server, "save", [1])[0] == 400


def test_tiles_of_a_12_bit_scan(tmp_path, serve):
    pixels = np.random.default_rng(0).integers(0, 4096, (600, 1100), dtype=np.uint16)
    Image.fromarray(pixels).save(tmp_path / "deep.png")
    tile = np.asarray(Image.open(io.BytesIO(ask(serve(tmp_path / "deep.png"), "tile/1/1/0")[1])))
    assert tile == pytest.approx(
        pixels[:, 1024:].reshape(300, 2, 38, 2).mean(axis=(1, 3)) * 255 / 4095, abs=1.5
    )


def test_saving_keeps_comments_and_all_that_is_unchanged(server):
    path = server.sheet_file.path
    before = path.read_text()
    assert ask(server, "save", draft_of(server, station="OSA")) == (200, {})
    assert path.read_text() == before.replace("TOK", "OSA")


def test_later_lines_are_saved_and_removed(server):
    line = {
        "start_px": [1, 2],
        "end_px": [30, 4],
        "first_mark": "1923-09-01T21:03+09:00",
        "marks_px": [[5, 5]],
    }
    for lines in ([line], [line | {"via_px": [[9, 9]] * 20}], [line, line]):
        ask(server, "save", draft_of(server, next_line=lines, network="JP"))
        sheet = read_sheet(server.sheet_file.path)
        assert [len(later.via_px) for later in sheet.next_line] == [
            len(one.get("via_px", ())) for one in lines
        ]
        assert (sheet.next_line[0].first_mark.hour, sheet.network) == (12, "JP")


def test_a_failed_save_leaves_the_file_and_offers_a_copy(server, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = server.sheet_file.path
    before = path.read_text()
    monkeypatch.setattr(os, "fsync", full_disk)
    answer = ask(server, "save", draft_of(server, station="OSA"))[1]
    assert "No space" in answer["error"] and "OSA" in answer["copy"]
    assert path.read_text() == before
    assert len(list(path.parent.iterdir())) == 2


@pytest.mark.slow
def test_wrong_constants_still_show_the_path(server):
    answer = ask(server, "preview", draft_of(server, recorder={"arm_mm": "long"}))[1]
    assert "recorder.arm_mm" in answer["problem"]
    assert len(answer["lines"][0]["points"]) > 1000


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.toml", "image = ", "not valid TOML"),
        ("a.toml", "dpi = 4", "image is missing"),
        ("a.toml", 'image = "a.png"\n[trace]\nvia_px = [1, 2]', "not a point"),
        ("a.png", "soot", "cannot be read as an image"),
    ],
)
def test_what_cannot_be_edited_is_refused(tmp_path, run_command, name, text, message):
    (tmp_path / name).write_text(text)
    status, _, error = run_command("edit", tmp_path / name, "--no-browser")
    assert (status, message in error, name in error) == (2, True, True)
