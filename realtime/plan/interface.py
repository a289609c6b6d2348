"""What a source of frames provides."""

from collections.abc import Collection, Iterator
from typing import NamedTuple, Protocol

from radar_sim.model.aperture import Aperture
from radar_sim.model.phase_history import AperturePulses
from realtime.errors import InputError


class FrameLocation(NamedTuple):
    """Where a frame's pulses are. It is small, so that a cluster's worker can be sent it and read them itself."""

    frame: int  # the number that the frame is given
    position: int  # has meaning only for the source that gave it
    pulses: int  # how many were flown for the frame
    section: int | None = None  # the only one that is wanted


class FrameSource(Protocol):
    """Pulses that can be read a frame at a time, in any order."""

    def locations(self, first_frame: int) -> Iterator[FrameLocation]:
        """Yield where each frame is, from `first_frame` on. Raise InputError if there is none."""

    def read(self, location: FrameLocation) -> Iterator[AperturePulses[Aperture]]:
        """Yield a frame's one aperture, or its sections."""

    def split(self, location: FrameLocation) -> list[FrameLocation]:
        """Return where the parts of a frame are that a cluster's workers can form apart. They may be just one."""


def no_such_frame(frame: int, frames: Collection[int]) -> InputError:
    """Return the error for a frame that is not among those that an input gives."""
    held = f"this gives frames {min(frames)} to {max(frames)}" if frames else "it is empty"
    return InputError(f"there is no frame {frame}; {held}")
