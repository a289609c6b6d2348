"""PNG files, read back by Pillow."""

import numpy as np
import pytest
from PIL import Image

import realtime
from tests.support.commands import osar
from tests.support.pictures import frame_of, speckle


@pytest.fixture
def drawn(tmp_path):
    def draw(frame, **choices):
        frame.save(tmp_path / "a.png", **choices)
        with Image.open(tmp_path / "a.png") as picture:
            picture.verify()
        with Image.open(tmp_path / "a.png") as picture:
            return np.moveaxis(np.asarray(picture.convert("LA"), int), -1, 0)

    return draw


@pytest.mark.parametrize("black_db", [-20, 8], ids=["stored", "compressed"])
def test_greys_are_linear_in_decibels_between_the_levels_given(drawn, tmp_path, black_db):
    image = speckle(700, 601)
    grey, _ = drawn(frame_of(image), black_db=black_db, white_db=12)
    exact = np.clip((20 * np.log10(np.abs(image.astype(complex))) - black_db) / (12 - black_db), 0, 1) * 255
    assert np.abs(grey - exact).max() < 0.501
    assert ((tmp_path / "a.png").stat().st_size < image.size / 2) == (black_db == 8)


def test_one_level_slides_the_scale(drawn):
    frame = frame_of(speckle(100, 100))
    assert np.abs(drawn(frame, black_db=0)[0] - drawn(frame, white_db=20)[0]).max() <= 1


@pytest.mark.parametrize("above_db", [40, 60, 80])
def test_a_strong_reflector_and_empty_pixels_leave_the_ground_visible(drawn, above_db):
    rows, columns = np.ogrid[:300, :300]
    image = speckle(300, 300) + 10 ** (above_db / 20) * np.sinc((rows - 99.7) / 1.3) * np.sinc((columns - 80.2) / 1.3)
    image[180:] = 0
    image[0, 0] = np.nan
    ground = drawn(frame_of(image))[0][:180, 150:]
    assert 40 < np.median(ground) < 170


def test_a_frame_of_zeros_is_black(drawn):
    assert not drawn(frame_of(np.zeros((3, 1), np.complex64)))[0].any()


@pytest.mark.parametrize("bearing_deg", [0, 30, 90, 180, 250])
def test_north_up_puts_a_place_where_a_map_would(drawn, bearing_deg):
    frame = frame_of(np.full((201, 121), 1e-3, np.complex64), bearing_deg, (0.5, 1))
    east_m, north_m, _ = np.moveaxis(frame.position_m(*np.indices(frame.image.shape)), -1, 0)
    frame.image[:] += np.exp(-((east_m - 30) ** 2 + (north_m - 20) ** 2) / 20)
    grey, alpha = drawn(frame, north_up=True, black_db=-20, white_db=0)
    south, east = np.average(np.indices(grey.shape).reshape(2, -1), 1, (grey * (grey > 1)).ravel())
    middle = (np.array(grey.shape) - 1) / 2
    assert (east - middle[1], middle[0] - south) == pytest.approx((60, 40), abs=0.1)
    assert np.count_nonzero(alpha) == pytest.approx(201 * 242, rel=0.005)


@pytest.mark.parametrize(
    ("name", "choices", "cause"),
    [
        ("a.png", {"black_db": 0, "white_db": -3}, "not below --white"),
        ("a.png", {"white_db": np.nan}, "give a level in decibels"),
        ("a.npz", {"black_db": 0}, "--black is for pictures alone"),
    ],
)
def test_choices_that_cannot_be_met_are_refused(tmp_path, name, choices, cause):
    with pytest.raises(realtime.InputError, match=cause):
        frame_of(speckle(4, 4)).save(tmp_path / name, **choices)


def test_the_flags_draw_what_the_keywords_do(drawn, tmp_path, small_npz):
    flags = ["--black", "-50", "--white", "0", "--north-up"]
    osar("form", small_npz, "--out", tmp_path / "out", *flags)
    osar("export", tmp_path / "out/frame-0000.npz", tmp_path / "b.png", *flags)
    drawn(realtime.read_frame(tmp_path / "out/frame-0000.npz"), black_db=-50, white_db=0, north_up=True)
    assert len({(tmp_path / name).read_bytes() for name in ("a.png", "b.png", "out/frame-0000.png")}) == 1


def test_a_large_archive_is_one_that_numpy_reads(tmp_path):
    frame_of(image := speckle(500, 401)).save(tmp_path / "a.npz")
    with np.load(tmp_path / "a.npz") as archive:
        assert np.array_equal(archive["image"], image)
