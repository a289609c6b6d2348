"""How a test says which findings it expects."""

import warnings
from contextlib import contextmanager

from realtime import ImagingWarning


@contextmanager
def finding(*codes):
    """The block must give each of these findings, and no other. It yields their warnings."""
    with warnings.catch_warnings(record=True, action="always", category=ImagingWarning) as caught:
        yield caught
    assert {each.message.code for each in caught} == set(codes), [str(each.message) for each in caught]
