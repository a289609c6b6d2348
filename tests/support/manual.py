"""The manual's blocks of code, and small stand-ins for the files that it expects a reader to bring."""

import re
import socket
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np

import realtime
from radar_sim.model.surface import Surface
from realtime.formats.terrain import write_surface
from realtime.pipeline.stages import SIMULATION
from tests.support.captures import write_capture
from tests.support.commands import TINY, osar
from tests.support.recordings import SMALL_PLACES, echoes, record
from tests.support.scans import drone_pass, scan_along

ROOT = Path(__file__).parents[2]
PAGES = ["README.md", *sorted(f"docs/{path.name}" for path in (ROOT / "docs").glob("*.md"))]
PAGES.remove("docs/tutorial.md")  # its own test runs it, and also checks its figures
LIVE_WAVEFORM = {"kind": "frequencies", "start_frequency_hz": 9.4e9, "frequency_step_hz": 2e6, "prf_hz": 500}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def _flight(path, higher_m=0.0):
    flown = record([], 128)
    flown["position_m"][:, 2] += higher_m
    flown["samples"] = echoes(flown, np.random.default_rng(0).uniform(-12, 12, (60, 2)), 128)
    np.savez(arrays := path.with_name(f"{path.stem}.npz"), **flown, site=[47, 8, 400])
    if path.suffix == ".cphd":
        osar("export", arrays, path)


def _rail(path):
    position_m = np.c_[np.linspace(-0.5, 0.5, 150), np.zeros((150, 2))]
    np.savez(path, **scan_along(position_m, 10e9, 2e9, 96).points([(0.3, 3)]))


def _drone(path):
    """A low band, so that a few pulses sample it."""
    scan = scan_along(drone_pass(pulses=600).arrays["position_m"], 450e6, 100e6, 128)
    np.savez(path, **scan.points([(east_m, north_m) for east_m in (-50, 0, 50) for north_m in (55, 85, 115)]))


def _topology(path):
    """Every process on this machine, at a port that is free."""
    with ExitStack() as exits:
        free = {
            name: exits.enter_context(socket.create_server(("127.0.0.1", 0)))
            for name in ("supervisor", *SIMULATION[1:])
        }
        path.write_text("[addresses]\n" + "".join(f'{n} = "127.0.0.1:{s.getsockname()[1]}"\n' for n, s in free.items()))


BROUGHT = {
    **dict.fromkeys(("flight.npz", "flight.cphd", "pass.cphd", "monday.cphd", "lower.npz"), _flight),
    **dict.fromkeys(("tuesday.cphd", "upper.npz"), partial(_flight, higher_m=3.0)),
    "rail.npz": _rail,
    "drone.npz": _drone,
    "flight.mcap": lambda path: osar("run", *TINY, "--fast", "--record", path, "--out", path.with_name("flown")),
    "frame-0000.npz": lambda path: realtime.form(record(SMALL_PLACES, 128)).save(path),
    "srtm.tif": lambda path: write_surface(path, Surface((-60.0, -60.0), 10.0, np.ones((13, 13), np.float32))),
    "radar.toml": lambda path: write_capture(path, waveform=LIVE_WAVEFORM),
    "topology.toml": _topology,
}
