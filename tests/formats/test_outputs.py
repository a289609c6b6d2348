from dataclasses import fields

import numpy as np
import pytest
from PIL import Image

import realtime
from realtime.formats.atomic_files import atomic_write
from realtime.formats.images.frame_npz import read_frame
from realtime.formats.output_folder import FrameWriter, choose_folder


def test_a_frame_comes_back_whole_and_its_picture_shows_it(tmp_path, small_npz):
    frame = realtime.form(realtime.load(small_npz))
    assert FrameWriter(tmp_path, ["npz", "png"]).write(7, frame) == ("frame-0007.npz", "frame-0007.png")
    read = read_frame(tmp_path / "frame-0007.npz")
    for field in fields(frame):
        assert np.array_equal(getattr(read, field.name), getattr(frame, field.name))
    with Image.open(tmp_path / "frame-0007.png") as picture:
        assert np.asarray(picture).flat[np.abs(frame.image).argmax()] == 255


def test_a_write_that_fails_leaves_nothing(tmp_path):
    def write_until_the_disk_fills():
        with atomic_write(tmp_path / "frame.npz") as partial:
            partial.write_text("half")
            raise OSError(28, "No space left on device")

    with pytest.raises(OSError, match=r"No space.*frame\.npz"):
        write_until_the_disk_fills()
    assert not list(tmp_path.iterdir())


def test_default_folders_are_always_new(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert len({choose_folder(None) for _ in range(3)}) == len(list((tmp_path / "runs").iterdir())) == 3


def test_a_frame_from_a_newer_version_is_refused(tmp_path):
    np.savez(tmp_path / "new.npz", format_version=99)
    with pytest.raises(realtime.InputError, match="upgrade"):
        read_frame(tmp_path / "new.npz")
