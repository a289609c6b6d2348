"""The formats of phase history that osar reads. To add one, write its opener and list it here.

An opener takes a path and returns a `Pulses`. Each is imported when it is first wanted, so that a format's library
need be installed only by those who use the format.
"""

from typing import NamedTuple


class InputFormat(NamedTuple):
    """How a format's files are known, and where its opener is."""

    signature: bytes  # that its files start with; empty if they are known by their suffix alone
    opener: str  # as `module:name`
    has_channels: bool = False  # if so, the opener also takes `channel`


RECORDING, CAPTURE = ".mcap", ".toml"

INPUT_FORMATS = {
    ".npz": InputFormat(b"PK\x03\x04", "realtime.formats.phase_history.plain_arrays:open_archive"),
    ".mat": InputFormat(b"MATLAB", "realtime.formats.phase_history.matlab:open_matlab"),
    ".cphd": InputFormat(b"CPHD/", "realtime.formats.phase_history.cphd.reader:open_cphd", has_channels=True),
    CAPTURE: InputFormat(b"", "realtime.formats.capture.reader:open_capture"),
    RECORDING: InputFormat(b"\x89MCAP", "realtime.formats.phase_history.recorded:open_recording", has_channels=True),
}
