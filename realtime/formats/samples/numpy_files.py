"""Samples saved by numpy, as one array or as an archive of several. Nothing is ever unpickled."""

from functools import partial
from pathlib import Path

from realtime.formats.npz import Member, npy_header, open_members
from realtime.formats.samples.arrays import chosen_name, open_array
from realtime.formats.samples.interface import RawSamples, SampleChoice
from realtime.formats.samples.sizes import refuse_name
from realtime.formats.samples.stored import FileArray, Stored


def open_npy(path: Path, choice: SampleChoice) -> RawSamples:
    """Open an `.npy` file."""
    refuse_name(choice)
    with path.open("rb") as file:
        shape, is_by_columns, dtype = npy_header(file, "the array", path.stat().st_size)
        return open_array(
            "numpy array", FileArray(partial(path.open, "rb"), file.tell(), shape, dtype, is_by_columns), choice
        )


def open_archive(path: Path, choice: SampleChoice) -> RawSamples:
    """Open one array of an `.npz` file."""
    members = open_members(path, choice.name)
    name = chosen_name(members, choice)
    return open_array(f"numpy array {name}", _in_place(path, members[name]), choice)


def _in_place(path: Path, member: Member) -> Stored:
    if (offset_bytes := member.offset_bytes()) is None:
        return member
    return FileArray(partial(path.open, "rb"), offset_bytes, member.shape, member.dtype, member.is_by_columns)
