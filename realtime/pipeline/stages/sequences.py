"""How a stage picks up again after a gap."""

from collections.abc import Iterator
from typing import Any

from realtime.pipeline.messages import HEADERS
from realtime.stream.work import Gap


def from_headers(messages: Iterator[Any]) -> Iterator[Any]:
    """The messages, less those between a gap and the next header.

    The broken aperture never ends, so no stage makes a frame of it: each starts afresh at a header.
    """
    is_whole = False
    for message in messages:
        if is_whole := isinstance(message, HEADERS) or (is_whole and not isinstance(message, Gap)):
            yield message
