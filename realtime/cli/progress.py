"""Tells the user how a run is going, and leaves `report.json` however it ends."""

import signal
from contextlib import ExitStack, suppress
from textwrap import indent
from time import monotonic
from typing import Self

from rich.console import Console
from rich.live import Live

from radar_sim.model.aperture import Changes
from realtime.cli.dashboard import dashboard
from realtime.cli.printing import codes_told, has_lost_reader, printable, showing_warnings, warn
from realtime.errors import InputError
from realtime.findings import Notice
from realtime.formats.atomic_files import write_json
from realtime.formats.output_folder import REPORT, claimed, remove_unfinished
from realtime.machine import explain_failure
from realtime.pipeline.events import FrameFlown, FrameStarted, FrameWritten, HeightsWritten, Resumed, SectionJoined
from realtime.pipeline.job import Job
from realtime.pipeline.monitoring.run_state import RunState

_REDRAW_EVERY_S = 0.25
_VERDICTS_IN_FULL, _VERDICT_EVERY_S = 10, 1.0


class Progress:
    """A dashboard on a terminal, and plain lines anywhere. As a context, it also holds the job's output folder."""

    def __init__(self, state: RunState, job: Job) -> None:
        self._state, self._job = state, job
        # A live radar's pulses would be lost if its run were stopped.
        self._stops_unread = not (job.frames or job.link) and (not job.inputs or job.options.loop)
        self._console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
        self._live = (
            Live(console=self._console, auto_refresh=False, transient=True) if self._console.is_terminal else None
        )
        self._drawn_s, self._outcome = 0.0, state.outcome
        self._changes: Changes = ()
        self._given_s = 0.0
        self._grades: set[str] = set()  # of the verdicts printed
        self._claim, self._exits = ExitStack(), ExitStack()

    def __enter__(self) -> Self:
        self._claim.enter_context(claimed(self._state.folder, self._job.is_resumed))
        self._exits.enter_context(showing_warnings(self.note))
        self.say(f"starting {', '.join(self._state.names)}" if self._state.names else "forming")
        if self._live:
            self._exits.enter_context(self._live)
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        with self._claim:
            self._exits.close()
            self._conclude(error)

    def _conclude(self, error: BaseException | None) -> None:
        self._stops_unread = False
        folder, report = self._state.folder, self._state.report
        if error:
            remove_unfinished(folder)
        frames = len(report.frames)
        if isinstance(error, InputError) and not frames:
            with suppress(OSError):
                folder.rmdir()  # only if it is empty
            return
        outcome = "done"
        if error:
            outcome = "interrupted" if isinstance(error, KeyboardInterrupt) else f"failed: {explain_failure(error)}"
        # A full disk must not hide the error that it has already caused.
        with suppress(*[OSError] if error else []):
            write_json(folder / REPORT, report.content(outcome, self._state.names))
        pace = f" at {report.realtime_factor:.2f} times flight speed" if report.realtime_factor else ""
        lost = f", {count} lost" if (count := len(report.lost(has_ended=True))) else ""
        self.say(f"{frames} frame{'s' * (frames != 1)}{pace}{lost}, in {folder.resolve()}")

    def say(self, line: str) -> None:
        """Print a line above the dashboard."""
        self._console.print(printable(line))
        if self._stops_unread and has_lost_reader() and self._state.outcome == "running":
            self._stops_unread = False
            signal.raise_signal(signal.SIGINT)  # or `osar run --frames 0 | head` would fill the disk

    def note(self, event: object) -> None:
        """Show an event, and add it to the run's state."""
        self.show(event)
        self._state.note(event)
        if isinstance(event, SectionJoined):  # the next event may be long in coming
            self._drawn_s = 0.0
            self.show(None)

    def show(self, event: object) -> None:
        """Print what the user should know of an event that the state has not yet been given. None only redraws."""
        match event:
            case FrameWritten():
                self.say(
                    f"frame {event.index}: {event.aperture_s:.1f} s of flight, by {event.algorithm}, "
                    f"written {event.latency_s:.2f} s after its last pulse"
                )
                self._give(event.verdict)
            case HeightsWritten():
                self.say(f"  {event.summary}")
            case SectionJoined() if not self._live:
                self.say(f"  section {event.joined} of {event.sections}")
            case Resumed() if event.frames:
                codes_told.update(code for frame in event.frames for code, _ in frame.found)
                self.say(f"resuming: {len(event.frames)} frames are already written")
            case FrameFlown() if event.is_skipped:
                self.say(f"frame {event.index}: skipped")
            case Notice() if event.text not in self._state.report.warnings:
                warn(event)
            case FrameStarted(aperture) if aperture.changes != self._changes:
                self._changes = aperture.changes
                changes = ", ".join(f"{key} = {str(value).lower()}" for key, value in aperture.changes)
                self.say(f"from frame {aperture.index}: {changes or 'the settings are as they first were'}")
        outcome = "paused by a viewer" if self._state.is_paused else self._state.outcome
        if outcome != self._outcome and outcome.startswith(("waiting", "paused")):
            self.say(outcome)
        self._outcome = outcome
        if self._live and monotonic() > self._drawn_s + _REDRAW_EVERY_S:
            self._drawn_s = monotonic()
            self._live.update(dashboard(self._state.summary()), refresh=True)

    def _give(self, verdict: str) -> None:
        """Print a frame's verdict. Once frames come too fast to read, print only some, and any of a new grade."""
        grade, now_s = verdict.partition(":")[0], monotonic()
        is_due = len(self._state.report.frames) < _VERDICTS_IN_FULL or now_s > self._given_s + _VERDICT_EVERY_S
        if verdict and (is_due or grade not in self._grades):
            self._grades.add(grade)
            self._given_s = now_s
            self.say(indent(verdict, "  "))
