"""A real radar's flight: messages go in, and each frame's tasks come out as a capture file's would."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from radar_sim.model.phase_history import Metadata, PhaseHistory
from radar_sim.model.raw_pulses import RawPulses
from realtime.findings import silenced
from realtime.formats.capture.antenna_track import TrackModel
from realtime.formats.capture.description import BACKGROUNDS, read_capture
from realtime.formats.capture.presum import presummed
from realtime.formats.capture.reader import background_of, outline_of, plain_source, with_sign
from realtime.formats.capture.waveform import waveform_of
from realtime.formats.file_errors import with_filename
from realtime.formats.live.decoder import Decoder
from realtime.formats.live.spool import Spool
from realtime.formats.samples.interface import RawSamples
from realtime.formats.samples.layouts import LAYOUTS
from realtime.formers.settings import Processing
from realtime.options import Options
from realtime.plan.framing import Cut
from realtime.plan.request import Request
from realtime.plan.route import Route, in_frame
from realtime.plan.tasks import Task
from realtime.pulses.source import FEWEST_PULSES, SIGN, Pulses


class LiveFlight:
    """One thread may call `take` while another uses the rest. Making one raises InputError if the capture is unfit.

    A cut counts pulses after any presumming, as a file's does.
    """

    def __init__(self, path: Path, options: Options, processing: Processing) -> None:
        with with_filename(path):
            capture = read_capture(path)
            self._model = TrackModel(capture)
            self.decoder = Decoder(capture, self._model)
            layout = LAYOUTS.get(capture.samples.layout or "")
            if layout and capture.samples.per_pulse:
                pulse = layout.decode(bytes(layout.pulse_bytes(choice := capture.samples.choice())), choice)
                waveform_of(capture.waveform, _as_raw(pulse))
        sign = options.conjugate or capture.samples.conjugate
        sign = layout.is_conjugate if sign is None and layout else sign
        self.capture = capture if sign is None else with_sign(capture, sign)
        self.request, self.spool = Request.of(Metadata(self._model.site), options, processing), Spool()
        self._background: np.ndarray | None = None
        self._route: Route | None = None
        self._spent = 0

    def take(self, message: memoryview) -> list[RawPulses]:
        """Keep the pulses that a message completes, less the empty scene if the capture has one, and return them."""
        blocks = [self._less_the_empty_scene(block) for block in self.decoder.decode(message)]
        for block in blocks:
            self.spool.append(block)
        return blocks

    def cuts(self, has_ended: bool) -> list[Cut]:
        """Return the frames that have fallen due. `release` must follow, once they have been formed.

        When the flight has ended, ask until there is none.
        """
        has_begun = self._route is not None and self._route.framer.number > 0
        if len(self.spool) // self.capture.samples.presum < (2 if has_begun else FEWEST_PULSES):
            return []
        outline = self._outline()
        if self._route and has_begun:
            cuts = self._route.cuts(outline, has_ended)
        else:  # the route is chosen anew until a frame is due, so a flight that ends before then gives a file's frames
            self._route = Route(outline, self.request, has_ended=False)
            if not (cuts := self._route.cuts(outline, has_ended=False)) and has_ended:
                self._route = Route(outline, self.request)
                cuts = self._route.cuts(outline, has_ended)
        self._spent = self._route.framer.spent
        return cuts

    def release(self) -> None:
        """Forget the pulses that no later frame needs."""
        self.spool.release(self._spent * self.capture.samples.presum)
        self._spent = 0

    def raw_pulses(self, cut: Cut) -> slice:
        """Return where in the spool a cut's pulses are, before presumming."""
        return slice(cut.pulses.start * self.capture.samples.presum, cut.pulses.stop * self.capture.samples.presum)

    def missing(self, cut: Cut) -> int:
        """Return how many pulses were lost between a frame's first and its last."""
        numbers = self.spool.settings(self.raw_pulses(cut))[0]
        return int(np.ptp(numbers)) + 1 - len(numbers)

    def tasks(self, cut: Cut) -> list[Task]:
        """Return a frame's tasks."""
        assert self._route is not None
        pulses = self._pulses(self.raw_pulses(cut))
        self.capture = with_sign(self.capture, pulses.notes[SIGN] == "yes")  # every frame must have the same sign
        return self._route.tasks(cut, pulses)

    def preview(self, frame: int) -> list[Task]:
        """Return the tasks of all the pulses that are held. A video has none, since its next frame is as near."""
        if self._route is None or self.request.is_video:
            return []
        pulses = self._pulses(slice(0, len(self.spool)))
        cut = Cut(0, slice(0, len(pulses)), frame=frame)
        return in_frame(self._route.tiling(cut, pulses).tasks(False), cut)

    def _outline(self) -> PhaseHistory:
        held, capture = slice(0, len(self.spool)), self.capture
        raw, track = self.spool.raw(held), self.spool.settings(held)[1]
        waveform = waveform_of(capture.waveform, raw)
        if capture.samples.presum > 1:
            with silenced():  # each frame's own pulses give the warning
                track = presummed(raw, track, capture.samples.presum, capture.beam, waveform.wavelength_m)[1]
        return outline_of(capture, waveform, track, self.request.site)

    def _pulses(self, run: slice) -> Pulses:
        track, capture = self.spool.settings(run)[1], self.capture
        if self._model.log and track.time_s is not None and capture.samples.layout:
            self._model.log.warn_of_doubts(track.time_s)
        if capture.samples.background not in BACKGROUNDS:
            capture = capture.model_copy(update={"samples": capture.samples.model_copy(update={"background": "none"})})
        raw = self.spool.raw(run)
        pulses = plain_source(capture, raw, track, self.request.site)
        # The capture already has the user's sign. Real samples have none, and refuse it as a file's do.
        return pulses.conjugated() if self.request.options.conjugate and not raw.is_complex else pulses

    def _less_the_empty_scene(self, block: RawPulses) -> RawPulses:
        if self.capture.samples.background in BACKGROUNDS:
            return block
        if self._background is None:
            self._background = background_of(self.capture, _as_raw(block.samples))
        return replace(block, samples=block.samples - self._background)


def _as_raw(samples: np.ndarray) -> RawSamples:
    return RawSamples("a live radar", len(samples), samples.shape[1], np.iscomplexobj(samples), samples.__getitem__)
