"""Findings: the reasons for which a result may not be what was asked for. Each has a stable code.

To add one, list it here, and call its `warn` where it is found.
"""

import sys
import warnings
from contextlib import AbstractContextManager
from enum import StrEnum
from itertools import takewhile
from traceback import walk_stack

from realtime.errors import ImagingWarning


class Finding(StrEnum):
    """A kind of finding. Its value is the code that users and their scripts see, so it never changes."""

    DEFOCUS = "defocus"  # the image is blurred, or autofocus failed
    ACCURACY = "accuracy"  # the former cannot keep to the error that was asked for
    AMBIGUITY = "ambiguity"  # the sampling makes the ground repeat, or draws other ground over it
    MIRROR = "mirror"  # the sign of the samples' phase is in doubt
    NO_ECHOES = "no-echoes"  # the ground that is imaged holds almost none of the echoes
    UNITS = "units"  # a number looks to be in another unit, or from another datum
    TRACK_QUALITY = "track-quality"  # the track's log has gaps or poor fixes, or its clock is in doubt
    TERRAIN = "terrain"  # the elevation model has voids, or its heights are in doubt
    BEAM = "beam"  # the antenna's beam was estimated from the echoes, or is dimmed by presumming
    PHASE_CYCLE = "phase-cycle"  # some heights may be wrong by a whole cycle
    REGISTRATION = "registration"  # two passes do not match
    MEASUREMENT = "measurement"  # a figure that was measured on a frame may not mean what it seems to
    LOST_PULSES = "lost-pulses"  # pulses are missing from the input, or are invalid
    UNUSED_PULSES = "unused-pulses"  # sound pulses do not fill a frame
    OPTION = "option"  # an option has no effect here, or not the one that might be expected
    OUTPUT = "output"  # a file is not written, or cannot say all that is known
    SCENARIO = "scenario"  # a simulated flight differs from what its scenario asks

    def warn(self, message: str) -> None:
        """Tell the user of this finding. The message names the cause, and a remedy if there is one."""
        callers = (frame.f_globals.get("__name__", "") for frame, _ in walk_stack(sys._getframe()))
        within = sum(1 for _ in takewhile(lambda module: module.startswith("realtime."), callers))
        warnings.warn(ImagingWarning(message, self.value), stacklevel=within + 1)  # at the user's own line


def silenced() -> AbstractContextManager[object]:
    """Return a context in which findings are dropped, for a trial of work that will give them when it is done."""
    return warnings.catch_warnings(action="ignore", category=ImagingWarning)
