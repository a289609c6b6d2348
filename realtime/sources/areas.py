"""An area's pulses, which are read a block at a time however long the track is."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from radar_sim.model.aperture import Aperture, ApertureEnd
from radar_sim.model.patch import Patch
from radar_sim.model.phase_history import AperturePulses, PhaseHistory
from realtime import machine
from realtime.algorithms.backprojection.area import memory_bytes
from realtime.algorithms.backprojection.track_autofocus import corrected_track_m
from realtime.algorithms.interface import Plan
from realtime.algorithms.settings import Processing
from realtime.dsp.workers import Workers, blocks
from realtime.formats.pulse_source import PulseSource
from realtime.preprocess.area import AreaDesign, Layout

_SAMPLES_PER_BLOCK = 1 << 17


class _Blocks(Sequence[PhaseHistory]):
    """Weighted pulses at (n, 3) positions. Each block is read when it is asked for."""

    def __init__(self, source: PulseSource, design: AreaDesign, patch: Patch, track_m: np.ndarray) -> None:
        self._source, self._design, self._track_m = source, design, track_m - patch.centre_m
        pulses, samples = source.outline.samples.shape
        self._blocks = blocks(pulses, min(max(_SAMPLES_PER_BLOCK // samples, 1), 256))

    def __len__(self) -> int:
        return len(self._blocks)

    def __getitem__(self, number: Any) -> Any:
        return self._design.weighted(self._source.read(self._blocks[number]), self._blocks[number], self._track_m)

    def __iter__(self) -> Iterator[PhaseHistory]:
        return (block for number in range(len(self)) if len(block := self[number]))


@dataclass(frozen=True)
class AreaPulses(AperturePulses[Aperture]):
    """An `AreaAperture` with its pulses, which are already weighted."""

    outline: PhaseHistory

    @property
    def settings(self) -> PhaseHistory:
        """Every pulse's settings. No samples are read for them."""
        return self.outline


def area_pulses(
    index: int, source: PulseSource, design: AreaDesign, layout: Layout, processing: Processing, error_db: float
) -> AreaPulses:
    """Return all of a source's pulses as one area. With any autofocus, their track is corrected first."""
    aperture, outline = design.aperture(index, layout, error_db), design.outline
    remedy = "give a smaller --area or --extent, or a larger --pixel"
    machine.require_bytes(memory_bytes(aperture, machine.threads()), "{} x {} pixels".format(*aperture.shape), remedy)
    design.warn_of_aliases(aperture)
    time_s = outline.rising_times_s()
    end = ApertureEnd.after(index, float(np.ptp(time_s)) * len(time_s) / (len(time_s) - 1), time_s, outline.position_m)
    bursts = _Blocks(source, design, aperture.patch, outline.position_m)
    if processing.autofocus != "none":
        plan = Plan(aperture, processing, "ffbp")
        track_m = corrected_track_m(
            plan, partial(_Blocks, source, design, aperture.patch), design.track, Workers(machine.threads())
        )
        bursts, end = _Blocks(source, design, aperture.patch, track_m), replace(end, time_s=time_s, position_m=track_m)
    end = replace(end, site=outline.metadata.site, epoch_s=outline.metadata.epoch_s)
    return AreaPulses(aperture, bursts, end, outline.moved(-np.array(aperture.patch.centre_m)))
