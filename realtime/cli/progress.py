"""Tells the user how a run is going, and leaves `report.json` however it ends."""

import time
from contextlib import ExitStack, suppress
from typing import Self

from rich.console import Console
from rich.live import Live

from realtime.cli.dashboard import dashboard
from realtime.cli.printing import printable, showing_warnings, warn
from realtime.errors import InputError
from realtime.formats.atomic_files import write_json
from realtime.formats.output_folder import REPORT
from realtime.pipeline.events import FrameFlown, FrameWritten, Resumed, SectionJoined
from realtime.pipeline.monitoring.run_state import RunState
from realtime.stream.control import Notice

_REDRAW_EVERY_S = 0.25


class Progress:
    """A dashboard on a terminal, and plain lines anywhere."""

    def __init__(self, state: RunState) -> None:
        self._state = state
        self._console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
        self._live = (
            Live(console=self._console, auto_refresh=False, transient=True) if self._console.is_terminal else None
        )
        self._drawn_s, self._outcome = 0.0, state.outcome
        self._exits = ExitStack()

    def __enter__(self) -> Self:
        self._exits.enter_context(showing_warnings(lambda text: self.note(Notice(text))))
        self.say(f"starting {', '.join(self._state.names)}" if self._state.names else "forming")
        if self._live:
            self._exits.enter_context(self._live)
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self._exits.close()
        folder, report = self._state.folder, self._state.report
        frames = len(report.frames)
        if isinstance(error, InputError) and not frames:
            with suppress(OSError):
                folder.rmdir()  # only if it is empty
            return
        outcome = (
            "done" if error is None else "interrupted" if isinstance(error, KeyboardInterrupt) else f"failed: {error}"
        )
        # A full disk must not hide the error that it has already caused.
        with suppress(*[OSError] if error else []):
            write_json(folder / REPORT, report.content(outcome, self._state.names))
        pace = f" at {report.realtime_factor:.2f} times flight speed" if report.realtime_factor else ""
        lost = f", {count} lost" if (count := len(report.lost(has_ended=True))) else ""
        self.say(f"{frames} frame{'s' * (frames != 1)}{pace}{lost}, in {folder.resolve()}")

    def say(self, line: str) -> None:
        """Print a line above the dashboard."""
        self._console.print(printable(line))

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
            case SectionJoined() if not self._live:
                self.say(f"  section {event.joined} of {event.sections}")
            case Resumed() if event.frames:
                self.say(f"resuming: {len(event.frames)} frames are already written")
            case FrameFlown() if event.is_skipped:
                self.say(f"frame {event.index}: skipped")
            case Notice() if event.text not in self._state.report.warnings:
                warn(event.text)
        if self._state.outcome != self._outcome and self._state.outcome.startswith("waiting"):
            self.say(self._state.outcome)
        self._outcome = self._state.outcome
        if self._live and time.monotonic() > self._drawn_s + _REDRAW_EVERY_S:
            self._drawn_s = time.monotonic()
            self._live.update(dashboard(self._state.summary()), refresh=True)
