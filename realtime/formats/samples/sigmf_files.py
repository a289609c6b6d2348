"""SigMF recordings: a file of metadata beside a file of samples, in which the channels take turns at each sample."""

import json
import re
import sys
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from sigmf import sigmffile
from sigmf.error import SigMFError

from realtime.errors import InputError
from realtime.formats.samples.arrays import open_channels
from realtime.formats.samples.interface import RawSamples, SampleChoice
from realtime.formats.samples.sizes import refuse_name
from realtime.formats.samples.stored import FileArray
from realtime.formats.text import decode

# The library reads a type by the letters in it, and so takes a mistyped one for some other.
_DATATYPE = re.compile(r"[rc]((f32|f64|[iu]16|[iu]32)_[lb]e|[iu]8(_[lb]e)?)")


def open_sigmf(path: Path, choice: SampleChoice) -> RawSamples:
    """Open a recording by either of its files. Its channels are the receivers."""
    refuse_name(choice)
    meta_path = path.with_suffix(".sigmf-meta") if path.suffix.lower() == ".sigmf-data" else path
    if not meta_path.is_file():
        raise InputError(f"{meta_path.name} is not beside it; copy that too, or give samples.layout")
    metadata = _metadata(meta_path)
    fields, data_path = metadata["global"], _data_path(meta_path, metadata)
    dtype, channels = _sample_type(fields.get("core:datatype")), _count(fields, "core:num_channels", 1)
    first_bytes, *later_bytes = [_count(capture, "core:header_bytes", 0) for capture in metadata["captures"]] or [0]
    if any(later_bytes):
        raise InputError("its samples have headers among them (core:header_bytes); save them without")
    size = data_path.stat().st_size - first_bytes - _count(fields, "core:trailing_bytes", 0)
    if size <= 0 or size % (dtype.itemsize * channels):
        raise InputError(
            f"{data_path.name} has {max(size, 0)} bytes of samples, which is not a whole number of "
            f"{channels} x {fields['core:datatype']}; it is cut short, or core:datatype is wrong"
        )
    rate_hz = fields.get("core:sample_rate")
    if rate_hz is not None and not (type(rate_hz) in (int, float) and 0 < rate_hz < sys.float_info.max):
        raise InputError(f"core:sample_rate is {rate_hz!r}; it must be a positive number")
    shape = (size // (dtype.itemsize * channels), channels)
    stored = FileArray(partial(data_path.open, "rb"), first_bytes, shape, dtype)
    raw = open_channels(f"SigMF {fields['core:datatype']}", stored, choice)
    return replace(raw, sample_rate_hz=rate_hz and float(rate_hz))


def _metadata(path: Path) -> dict[str, Any]:
    try:
        metadata = json.loads(decode(path.read_bytes()))
    except (ValueError, RecursionError) as error:
        raise InputError(f"its metadata is not JSON ({error}); mend it or copy it again") from error
    if not isinstance(metadata, dict) or not isinstance(metadata.get("global"), dict):
        raise InputError("its metadata has no object named global, as SigMF's must")
    captures = metadata.setdefault("captures", [])
    if not isinstance(captures, list) or not all(isinstance(capture, dict) for capture in captures):
        raise InputError("captures in its metadata must be a list of objects")
    return metadata


def _data_path(meta_path: Path, metadata: dict[str, Any]) -> Path:
    name = metadata["global"].get("core:dataset", "")
    if not isinstance(name, str) or re.search(r"[/\\\0]", name):
        raise InputError(f"core:dataset is {name!r}; it must be the name of a file in the same folder")
    try:
        with warnings.catch_warnings(action="ignore"):
            found = sigmffile.get_dataset_filename_from_metadata(meta_path, metadata)
    except SigMFError as error:
        raise InputError(f"its samples cannot be found ({error})") from error
    if found is None:
        raise InputError(f"{meta_path.stem}.sigmf-data is not beside it; copy that too")
    return Path(found)


def _sample_type(datatype: Any) -> np.dtype:
    if not isinstance(datatype, str) or not _DATATYPE.fullmatch(datatype):
        raise InputError(f"core:datatype is {datatype!r}; it must be a SigMF type, such as cf32_le, ci16_le or cu8")
    described = sigmffile.dtype_info(datatype)
    part = described["component_dtype"]
    return np.dtype([("real", part), ("imag", part)]) if described["is_complex"] else part


def _count(fields: dict[str, Any], key: str, least: int) -> int:
    count = fields.get(key, least)
    if type(count) is not int or count < least:
        raise InputError(f"{key} is {count!r}; it must be a whole number, {least} or more")
    return count
