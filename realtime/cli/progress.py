"""Tells the user how a run is going, and leaves `report.json` however it ends."""

import sys
import warnings
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Self

from rich.console import Console
from rich.text import Text

from realtime.errors import ImagingWarning, InputError
from realtime.formats.output_folder import REPORT
from realtime.formats.whole_files import write_json
from realtime.report import Report
from realtime.stages.messages import FrameWritten
from realtime.stream.control import Health, Notice


class Progress:
    def __init__(self, folder: Path, doing: str) -> None:
        self.stages: list[Health] = []
        self._folder = folder
        self._doing = doing
        self._report = Report()
        self._console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
        self._status = self._console.status(Text(doing))
        self._exits = ExitStack()

    def __enter__(self) -> Self:
        self._exits.enter_context(warnings.catch_warnings(action="always", category=ImagingWarning))
        warnings.showwarning = lambda message, *_, **__: self.show(Notice(str(message)))
        if self._console.is_terminal:
            self._exits.enter_context(self._status)
        else:
            self._console.print(self._doing)
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self._exits.close()
        frames = len(self._report.frames)
        if isinstance(error, InputError) and not frames:
            with suppress(OSError):
                self._folder.rmdir()  # only if it is empty
            return
        outcome = (
            "done" if error is None else "interrupted" if isinstance(error, KeyboardInterrupt) else f"failed: {error}"
        )
        # A full disk must not hide the error that it has already caused.
        with suppress(OSError) if error else ExitStack():
            write_json(self._folder / REPORT, self._report.content(outcome, self.stages))
        pace = f" at {self._report.realtime_factor:.2f} times flight speed" if frames else ""
        self._console.print(f"{frames} frame{'s' * (frames != 1)}{pace}, in {self._folder.resolve()}")

    def show(self, event: Any) -> None:
        is_repeat = isinstance(event, Notice) and event.text in self._report.warnings
        self._report.note(event)
        match event:
            case FrameWritten():
                self._console.print(
                    f"frame {event.index}: {event.aperture_s:.1f} s of flight, by {event.algorithm}, "
                    f"written {event.latency_s:.2f} s after its last pulse"
                )
            case Notice() if not is_repeat:
                print(f"osar: warning: {event.text}", file=sys.stderr)
            case Health() if event.flight_s:
                self._status.update(Text(f"{event.flight_s:.1f} s into the flight"))
