import numpy as np
import pytest

from realtime.analysis.display import grey_levels
from realtime.analysis.impulse_response import measure
from realtime.errors import InputError
from realtime.formats.images.frame_npz import read_frame


@pytest.fixture
def sinc_frame(tmp_path):
    """A point of amplitude 3 at pixel (40.3, 61.6), with cells of 0.3 m by 0.4 m."""
    rows, columns = np.ogrid[:100, :120]
    image = 3 * np.sinc((rows - 40.3) / 1.5) * np.sinc((columns - 61.6) / 2) * np.exp(0.7j)
    np.savez(tmp_path / "sinc.npz", image=image, origin_m=[10, 20, 0], row_step_m=[0, 0.2, 0], col_step_m=[-0.2, 0, 0])
    return read_frame(tmp_path / "sinc.npz")


def test_a_sinc_measures_as_its_closed_form(sinc_frame):
    response = measure(sinc_frame, -2, 28.5)
    assert response.position_m == pytest.approx([10 - 12.32, 20 + 8.06, 0], abs=0.002)
    assert response.level_db == pytest.approx(20 * np.log10(3), abs=0.02)
    assert [response.down_range.width_m, response.azimuth.width_m] == pytest.approx([0.2658, 0.3544], rel=0.005)
    assert response.azimuth.peak_sidelobe_db == pytest.approx(-13.26, abs=0.1)
    assert response.azimuth.integrated_sidelobe_db == pytest.approx(-10.16, abs=0.1)  # out to ten cells


def test_a_place_outside_the_frame_is_refused(sinc_frame):
    with pytest.raises(InputError, match="outside the frame"):
        measure(sinc_frame, 50, 28)


def test_grey_levels_are_logarithmic_and_do_not_depend_on_scale():
    image = np.tile(10 ** np.linspace(0, 1.5, 200), (50, 1)).astype(np.complex64)
    grey = grey_levels(image).astype(int)
    assert (grey.min(), grey.max()) == (0, 255)
    assert np.ptp(np.diff(grey[0, 40::20])) <= 2
    assert np.abs(grey_levels(image * 1e-6) - grey).max() <= 1
