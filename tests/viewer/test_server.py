"""Who may talk to the viewer, and what it will serve."""

import shutil
from unittest.mock import Mock

import numpy as np
import pytest
from aiohttp import ClientSession
from aiohttp.test_utils import TestClient, TestServer

from realtime.formats import npz
from realtime.formats.images.frame_npz import read_frame
from realtime.pipeline.events import CONTROL_CODEC, Picture, ViewerRequest
from realtime.pipeline.monitoring.preview_cache import PreviewCache
from realtime.pipeline.monitoring.run_state import RunState
from realtime.stream.network import Network
from realtime.stream.topology import Topology
from realtime.stream.viewer_link import ViewerClient, ViewerEndpoint
from realtime.viewer import rasters, tiles
from realtime.viewer.server import application
from realtime.viewer.watcher import Watcher
from tests.support.commands import TINY, osar, read_json, running


@pytest.fixture(scope="module")
def folder(tmp_path_factory, small_npz):
    folder = tmp_path_factory.mktemp("viewed") / "out"
    osar("form", small_npz, "--out", folder, "--frames", 1)
    shutil.copy(folder / "frame-0000.npz", folder.parent / "outside.npz")
    (folder / "frame-0005.npz").symlink_to(folder.parent / "outside.npz")
    return folder


async def get(folder, path, token="", **headers):
    async with TestClient(TestServer(application(Watcher(str(folder), ""), "127.0.0.1", token))) as client:
        answer = await client.get(path, headers=headers)
        return answer.status, await answer.read()


@pytest.mark.parametrize(
    ("path", "headers", "status"),
    [
        ("/", {}, 200),
        ("/", {"Host": "localhost:9"}, 200),
        ("/", {"Host": "other.example"}, 403),
        ("/live", {"Origin": "http://other.example"}, 403),
        ("/page/..%2fserver.py", {}, 404),
        ("/pictures/..%2foutside.npz", {}, 204),
        ("/pictures/frame-5", {}, 204),
        ("/videos/report.json", {}, 404),
        ("/pictures/frame-0/levels?top=nan", {}, 400),
    ],
)
async def test_only_our_own_page_gets_only_the_runs_own_files(folder, path, headers, status):
    assert (await get(folder, path, **headers))[0] == status


async def test_a_token_is_needed_when_there_is_one(folder):
    assert [(await get(folder, path, "secret"))[0] for path in ("/", "/?token=guess", "/?token=secret")] == [
        403,
        403,
        200,
    ]
    assert (await get(folder, "/pictures/frame-0", "secret", Cookie="osar-token=secret"))[0] == 200


async def test_levels_are_the_frames_own_pixels(folder):
    _, body = await get(folder, "/pictures/frame-0/levels?top=10&left=20&rows=90&columns=80&step=1&floor_db=-120")
    exact_db = 20 * np.log10(np.abs(read_frame(folder / "frame-0000.npz").image[10:100, 20:100]))
    assert np.frombuffer(body, np.uint8).reshape(90, 80) / 2 - 120 == pytest.approx(exact_db.clip(-120), abs=0.26)


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
@pytest.mark.parametrize("order", ["C", "F"])
def test_a_mapped_images_tiles_are_its_mean_power_however_it_is_stored(tmp_path, monkeypatch, save, order):
    monkeypatch.setattr(npz, "_MAPPED_FROM_BYTES", 0)
    monkeypatch.setattr(tiles, "_BYTES_AT_ONCE", 3000)
    image = np.random.default_rng(1).standard_normal((70, 180), np.float32).view(np.complex64)
    save(tmp_path / "frame.npz", odd=np.zeros(3, np.uint8), image=np.array(image, order=order))
    mapped = npz.map_npz(tmp_path / "frame.npz", ["image"])["image"]
    assert not mapped.flags.writeable
    for step in (1, 2, 8):
        squares = (np.abs(image[3 : 3 + 7 * step, 5 : 5 + 9 * step]) ** 2).reshape(7, step, 9, step)
        line = squares[:, step // 2].mean(axis=2) if order == "C" else squares[..., step // 2].mean(axis=1)
        for is_draft, expected in ((False, squares.mean(axis=(1, 3))), (True, line)):
            assert tiles.mean_power(mapped, tiles.Window(3, 5, 7, 9, step), is_draft) == pytest.approx(expected, 1e-5)


def test_previews_are_wanted_only_once_a_viewer_asks_and_each_is_sent_once(folder, tmp_path_factory):
    previews, address = PreviewCache(RunState("run", folder, (), 0)), f"ipc://{tmp_path_factory.mktemp('w')}/viewer"
    network = Network(Topology({"viewer": address}), "supervisor")
    endpoint, client = ViewerEndpoint(network, CONTROL_CODEC), ViewerClient(address, "", CONTROL_CODEC)
    assert not previews.wants_previews
    assert (
        client.ask(ViewerRequest(True, False, 0, 0), 0.01) is None
    )  # a run that does not answer does not hold a viewer up
    previews.put(Picture(0, read_frame(folder / "frame-0000.npz"), 0.5))
    first = previews.answer(ViewerRequest(True, False, 0, 0))
    assert (previews.wants_previews, previews.wants_frames, first.preview.share) == (True, False, 0.5)
    assert previews.answer(ViewerRequest(True, False, first.preview_serial, 0)).preview is None
    endpoint.answer(ViewerRequest, previews.answer)
    client.close()
    network.close()


@pytest.mark.parametrize("fault", [KeyError, IndexError])
async def test_a_fault_of_our_own_is_not_passed_off_as_a_missing_picture(folder, monkeypatch, fault):
    monkeypatch.setattr(rasters, "thresholds_db", Mock(side_effect=fault))
    assert [(await get(folder, f"/pictures/{key}"))[0] for key in ("frame-0", "preview-3", "strip")] == [500, 204, 204]


async def test_view_attaches_to_a_run_by_its_address(tmp_path):
    with running("run", *TINY, "--frames", 0, "--out", tmp_path):
        address = read_json(tmp_path / "status.json")["address"]
        with running("view", address, "--port", 0, "--no-browser", until="viewer at") as viewer:
            async with ClientSession(viewer.line.split()[-1]) as session, session.ws_connect("/live") as link:
                while not (state := await link.receive_json())["is_live"] or not state["pictures"]:
                    await link.send_str("next")
                assert (await session.get(f"/pictures/frame-{state['pictures'][0]}")).status == 200
    fills = {stage["name"]: stage["fill"] for stage in state["stages"]}
    assert fills["range"] is None  # CTM1 is never seen partly full
    assert 0 <= fills["fine"] <= 1
