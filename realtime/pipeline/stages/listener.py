"""The `listener` process: takes a real radar's pulses from a socket, and sends each frame on once its last has come."""

import threading
import time
from collections.abc import Generator, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from radar_sim.model.provenance import UNKNOWN
from realtime.errors import InputError
from realtime.findings import Finding, silenced
from realtime.formats.capture.recorded import stored_keys
from realtime.formats.recording.writer import Recorder
from realtime.pipeline.events import FrameFlown, Received
from realtime.pipeline.job import ControlFlags, Job, ReadFlags
from realtime.pipeline.stages.source import SourceStage, messages_of, recording_file
from realtime.plan.framing import Cut
from realtime.plan.live import LiveFlight
from realtime.stream.pulse_link import PulseReceiver
from realtime.stream.work import Event, Idle, Work

_POLL_S, _FLUSH_EVERY_S = 0.05, 1.0
_MOST_FRAMING_SHARE = 0.1  # of the stage's time
_MOST_BACKLOG_BYTES = 2 << 30  # beyond this, while a frame is being formed, the sender is made to wait
_GROWTH_BETWEEN_PREVIEWS, _FEWEST_PREVIEWED = 1.5, 64


class _Receiving(threading.Thread):
    """Empties the socket into the flight and the recording, however busy the pipeline is."""

    def __init__(self, receiver: PulseReceiver, flight: LiveFlight, recorder: Recorder | None) -> None:
        super().__init__(daemon=True)
        self._receiver, self._flight, self._recorder = receiver, flight, recorder
        self.is_stopped = threading.Event()
        self.most_bytes = float("inf")  # that the flight may hold
        self.error: Exception | None = None

    def run(self) -> None:
        flushed_s = time.monotonic()
        try:
            while not self.is_stopped.is_set():
                if len(self._flight.spool) * self._flight.spool.pulse_bytes > self.most_bytes:
                    self.is_stopped.wait(_POLL_S)
                elif (message := self._receiver.receive(_POLL_S)) is not None:
                    if not len(message):
                        return
                    for block in self._flight.take(message):
                        if self._recorder:
                            self._recorder.keep(block)
                if self._recorder and time.monotonic() > flushed_s + _FLUSH_EVERY_S:
                    self._recorder.flush()
                    flushed_s = time.monotonic()
        except Exception as error:  # the stage's own thread raises it
            self.error = error


class ListenerStage(SourceStage):
    """The first stage of a live flight. It takes no messages from the pipeline."""

    def __init__(self, job: Job, flags: ReadFlags) -> None:
        # What has been received is formed even after Ctrl-C, so the flags are read here and not by the base.
        super().__init__(job, ControlFlags)
        assert job.link is not None
        self._read_flags, self._flight = flags, LiveFlight(Path(job.inputs[0]), job.options, job.processing)
        job.require_writable(self._flight.request.site, UNKNOWN)
        self._receiver = PulseReceiver(job.link)
        self._index, self._flight_s, self._previewed = job.frames_flown, job.flown_s, 0
        self._told = self._flight.decoder.reception

    def run(self, messages: Iterator[Any]) -> Generator[object, None, None]:
        """Listen until the flight or the job ends, with the recording open meanwhile."""
        job, flight = self._job, self._flight
        with ExitStack() as exits:
            exits.callback(self._receiver.close)
            exits.callback(flight.spool.close)
            recorder = None
            if job.options.record:
                keys = {"processing": job.processing.keys, "capture": stored_keys(flight.capture, flight.request.site)}
                recorder = exits.enter_context(Recorder(recording_file(job), job.frames, keys))
            self._receiving = _Receiving(self._receiver, flight, recorder)
            self._receiving.start()
            exits.callback(self._receiving.join)
            exits.callback(self._receiving.is_stopped.set)
            yield from super().run(messages)
            yield from self._account()

    def frames(self, messages: Iterator[Any]) -> Iterator[object]:
        """Yield each frame's messages as it falls due, and between them previews for a viewer."""
        flight, receiving, examined, wait_s = self._flight, self._receiving, 0, _POLL_S
        while True:
            yield Idle(wait_s if receiving.is_alive() else 0)
            if self._read_flags().is_draining:
                receiving.is_stopped.set()
            has_ended, held, began_s = not receiving.is_alive(), len(flight.spool), time.monotonic()
            yield from self._account()
            cuts = flight.cuts(has_ended) if has_ended or held != examined else []
            examined, wait_s = held, max((time.monotonic() - began_s) / _MOST_FRAMING_SHARE, _POLL_S)
            for cut in cuts:
                yield from self._frame(cut)
            flight.release()
            examined = 0 if cuts else examined
            if has_ended and not cuts:
                return self._end()
            has_grown = not cuts and held > max(_GROWTH_BETWEEN_PREVIEWS * self._previewed, _FEWEST_PREVIEWED)
            if has_grown and self._read_flags().wants_previews:
                yield from self._preview()

    def _frame(self, cut: Cut) -> Iterator[object]:
        flight, index, run = self._flight, self._index, self._flight.raw_pulses(cut)
        self._receiving.most_bytes = run.stop * flight.spool.pulse_bytes + _MOST_BACKLOG_BYTES
        if missing := flight.missing(cut):
            total = run.stop - run.start + missing
            Finding.LOST_PULSES.warn(f"frame {index} lacks {missing} of its {total} pulses, which were lost")
        try:
            for task in flight.tasks(cut._replace(frame=index)):
                yield from messages_of(task, self._flight_s)
                self._flight_s += task.end.aperture_s
        except InputError as error:
            if not index:  # the choice of scene is at fault, more likely than these pulses
                raise
            Finding.LOST_PULSES.warn(f"frame {index} cannot be formed: {error}")
        self._receiving.most_bytes, self._index, self._previewed = float("inf"), index + 1, 0
        yield FrameFlown(index, self._flight_s, cut.new_pulses * flight.capture.samples.presum, missing=missing)

    def _preview(self) -> Iterator[object]:
        """Too few pulses may give no image yet, and whatever else is wrong is said with the frame."""
        self._previewed = len(self._flight.spool)
        with suppress(InputError), silenced():
            for task in self._flight.preview(self._index):
                yield from messages_of(task.ending(is_preview=True), self._flight_s)

    def _account(self) -> Iterator[Event]:
        told, reception = self._told, self._flight.decoder.reception
        if reception == told:
            return
        self._told = reception
        counts = reception.pulses_received, reception.pulses_lost, reception.blocks_late, reception.messages_malformed
        yield Event(Received(*counts, time.time()))
        for count, message in {
            "pulses_lost": "pulses are being lost on the way from the radar",
            "blocks_late": "pulses that come after later ones, or twice, are dropped",
            "messages_malformed": f"a message from the radar was dropped: {reception.first_cause}",
        }.items():
            if getattr(reception, count) and not getattr(told, count):
                Finding.LOST_PULSES.warn(f"{message}; report.json has the count")

    def _end(self) -> None:
        error, has_frames = self._receiving.error, self._index > 0
        if error and not (has_frames and isinstance(error, InputError)):
            raise error
        if error:
            Finding.LOST_PULSES.warn(f"the flight ends here: {error}")
        elif self._read_flags().is_draining:
            return
        elif not has_frames:
            reception = self._flight.decoder.reception
            cause = f"; {reception.messages_malformed} messages were dropped, the first because {reception.first_cause}"
            raise InputError(
                f"the flight ended after {reception.pulses_received} pulses, too few for an image"
                + cause * bool(reception.messages_malformed)
            )
        elif spare := len(self._flight.decoder.spare):
            Finding.LOST_PULSES.warn(
                f"the flight ended {spare} bytes into a pulse; check samples.per_pulse and samples.layout"
            )


def prepare(job: Job, flags: ReadFlags) -> Work:
    """Return the process's work."""
    return ListenerStage(job, flags)
