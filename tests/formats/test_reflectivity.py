"""One picture, stored in many ways, gives one scene."""

import numpy as np
import pytest
import rasterio
from PIL import Image

from realtime.errors import ImagingWarning, InputError
from realtime.formats.images import reflectivity
from realtime.formats.images.reflectivity import read_brightness

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

AMPLITUDE = np.linspace(0.1, 1, 60).reshape(6, 10).repeat(5, axis=0).repeat(5, axis=1)
DB = 20 * np.log10(AMPLITUDE)
SHOWN = np.indices(AMPLITUDE.shape)[1] >= 10


def stored(path, bands, dtype, roles=None, unit=None, **profile):
    bands = np.reshape(bands, (-1, *AMPLITUDE.shape))
    driver = "PNG" if path.suffix == ".png" else "GTiff"
    with rasterio.open(path, "w", driver, 50, 30, len(bands), dtype=dtype, **profile) as dataset:
        if roles:
            dataset.colorinterp = [rasterio.enums.ColorInterp[role] for role in roles]
        if unit:
            dataset.units = [unit]
        dataset.write(bands.astype(dtype))
    return path


@pytest.mark.parametrize(
    ("name", "bands", "dtype", "extras"),
    [
        ("a.png", 255 * AMPLITUDE, "uint8", {}),
        ("a.png", 65535 * AMPLITUDE, "uint16", {}),
        ("a.png", [250 * AMPLITUDE] * 3, "uint16", {}),
        ("a.tif", [4000 * AMPLITUDE] * 3, "uint16", {}),
        ("a.tif", [0 * AMPLITUDE, *[4000 * AMPLITUDE] * 12], "int16", {}),
        ("a.tif", [255 * AMPLITUDE] * 6, "uint8", {}),
        ("a.tif", 1e-7 * AMPLITUDE, "float64", {}),
        ("a.tif", 3j * AMPLITUDE, "complex64", {}),
        ("a.tif", [DB + 5, DB - 2], "float32", {}),
        ("a.tif", DB + 60, "float32", {"unit": "dB"}),
        ("a.tif", AMPLITUDE[::-1], "float32", {"transform": rasterio.Affine(2, 0, 5, 0, 2, 5)}),
    ],
)
def test_any_depth_and_number_of_bands(tmp_path, name, bands, dtype, extras):
    assert read_brightness(stored(tmp_path / name, bands, dtype, **extras)) == pytest.approx(AMPLITUDE, abs=0.005)


@pytest.mark.parametrize(
    ("name", "bands", "dtype", "extras"),
    [
        ("a.png", [*[255 * AMPLITUDE] * 3, 255 * SHOWN], "uint8", {}),
        ("a.png", [9000 * AMPLITUDE, 65535 * SHOWN], "uint16", {}),
        ("a.tif", [9000 * AMPLITUDE, 65535 * SHOWN], "uint16", {"roles": ["gray", "alpha"]}),
        ("a.tif", np.where(SHOWN, 9000 * AMPLITUDE, 65535), "uint16", {"nodata": 65535}),
        ("a.tif", np.where(SHOWN, DB, np.nan), "float32", {}),
        ("a.tif", np.where(SHOWN, DB, -np.inf), "float32", {}),
        ("a.tif", np.where(SHOWN, AMPLITUDE, -9999), "float32", {}),
    ],
)
def test_what_is_transparent_or_missing_gives_no_echo(tmp_path, name, bands, dtype, extras):
    brightness = read_brightness(stored(tmp_path / name, bands, dtype, **extras))
    assert brightness == pytest.approx(AMPLITUDE * SHOWN, abs=0.005)


@pytest.mark.parametrize(("scale", "values"), [("db", DB + 70), ("power", 9 * AMPLITUDE**2)])
def test_a_scale_can_be_given_and_needs_no_gdal(tmp_path, monkeypatch, scale, values):
    monkeypatch.setattr(reflectivity, "find_spec", lambda name: None)
    assert read_brightness(stored(tmp_path / "a.tif", values, "float32"), scale) == pytest.approx(AMPLITUDE, abs=1e-4)


def test_one_hot_pixel_does_not_dim_the_rest(tmp_path):
    values = 300 * AMPLITUDE
    values[0, 0] = 65535
    assert read_brightness(stored(tmp_path / "a.tif", values, "uint16"))[1:] == pytest.approx(AMPLITUDE[1:], abs=0.005)


def test_pictures_of_nothing_say_so(tmp_path):
    Image.new("RGBA", (4, 4)).save(tmp_path / "clear.png")
    with pytest.raises(InputError, match="transparent or missing"):
        read_brightness(tmp_path / "clear.png")
    with pytest.warns(ImagingWarning, match="all black"):
        read_brightness(stored(tmp_path / "a.tif", 0 * AMPLITUDE, "uint16"))
    with pytest.raises(InputError, match="too far apart to be decibels"):
        read_brightness(stored(tmp_path / "a.tif", 2000 * AMPLITUDE - 900, "int16"))
    (tmp_path / "cut.tif").write_bytes((tmp_path / "a.tif").read_bytes()[:300])
    with pytest.raises(InputError, match="cannot be read as a picture"):
        read_brightness(tmp_path / "cut.tif")
