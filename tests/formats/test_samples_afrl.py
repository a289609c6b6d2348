"""The AFRL toolbox's struct opens as phase history with the plain arrays' equation."""

import h5py
import numpy as np
import pytest
import scipy.io
from scipy.constants import c

from realtime.errors import InputError
from realtime.formats.phase_history.matlab import open_matlab

SCATTERER_M = np.array([3.0, -2.0, 0.0])


def struct(pulses, start_hz=9.6e9, reference_m=None):
    angle_rad = np.linspace(0, 0.05, pulses)
    position_m = 7100.3 * np.c_[np.cos(angle_rad), np.sin(angle_rad), 1 + angle_rad / 9]
    reference_m = np.linalg.norm(position_m, axis=1) if reference_m is None else reference_m
    frequency_hz = start_hz + 1_471_301.0 * np.arange(32)[:, None]
    phdata = np.exp(-4j * np.pi * frequency_hz * (np.linalg.norm(position_m - SCATTERER_M, axis=1) - reference_m) / c)
    axes_m = dict(zip(("AntX", "AntY", "AntZ"), position_m.T, strict=True))
    return {"phdata": phdata, "minF": start_hz, "deltaF": 1_471_301.0, "R0": reference_m, "Nfft": 4096, **axes_m}


def save_5(path, data):
    scipy.io.savemat(path, {"data": data})


def save_7_3(path, data):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in data.items():
            values = np.atleast_2d(values).T
            pairs = np.rec.fromarrays([values.real, values.imag], names="real,imag")
            file[f"data/{name}"] = pairs if np.iscomplexobj(values) else values


def phase_error_rad(history):
    frequency_hz = history.start_frequency_hz[:, None] + np.outer(history.frequency_step_hz, np.arange(32))
    range_m = np.linalg.norm(history.position_m - SCATTERER_M, axis=1) - history.reference_range_m
    return np.abs(np.angle(history.samples * np.exp(4j * np.pi * frequency_hz * range_m[:, None] / c))).max()


def test_the_toolbox_s_own_steps_focus_the_struct_that_these_tests_make():
    data = struct(20)
    profiles = np.fft.fftshift(np.fft.ifft(data["phdata"], data["Nfft"], axis=0), axes=0) * data["Nfft"] / 32
    bins_m = np.fft.fftshift(np.fft.fftfreq(data["Nfft"])) * c / (2 * data["deltaF"])
    range_m = np.linalg.norm(np.c_[data["AntX"], data["AntY"], data["AntZ"]] - SCATTERER_M, axis=1) - data["R0"]
    echoes = [np.interp(at_m, bins_m, profile) for at_m, profile in zip(range_m, profiles.T, strict=True)]
    assert np.mean(echoes * np.exp(4j * np.pi * data["minF"] * range_m / c)) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("save", [save_5, save_7_3])
@pytest.mark.parametrize(
    "data",
    [struct(20), struct(32), struct(32, 9.6e9 + 1e5 * np.arange(32)), struct(20, reference_m=10_040.0)],
    ids=["oblong", "square", "hopping", "one range"],
)
def test_the_struct_follows_the_plain_arrays_equation(tmp_path, save, data):
    save(tmp_path / "data.mat", data)
    source = open_matlab(tmp_path / "data.mat")
    assert source.kind == "AFRL toolbox"
    assert phase_error_rad(source.read()) < 1e-5
    assert phase_error_rad(source.read(slice(5, 9))) < 1e-5


@pytest.mark.parametrize("save", [save_5, save_7_3])
def test_single_precision_does_not_spoil_the_phase(tmp_path, save):
    data = {name: np.asarray(values, "c8" if name == "phdata" else "f4") for name, values in struct(20).items()}
    data["freq"] = (9.6e9 + 1_471_301.0 * np.arange(32)).astype("f4")
    data["deltaF"] = data["freq"][1] - data["freq"][0]
    save(tmp_path / "data.mat", data)
    history = open_matlab(tmp_path / "data.mat").read()
    assert phase_error_rad(history) < 1e-3
    assert history.frequency_step_hz == pytest.approx(1_471_301, abs=20)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"R0": None}, "no field R0"), ({"minF": [1e9, 2e9]}, "minF has 2"), ({"AntY": [1, 2]}, "lengths of AntX")],
)
def test_a_faulty_field_is_named(tmp_path, change, message):
    save_5(tmp_path / "data.mat", {name: value for name, value in (struct(20) | change).items() if value is not None})
    with pytest.raises(InputError, match=message):
        open_matlab(tmp_path / "data.mat")
