import h5py
import numpy as np
import pytest
import scipy.io

import realtime
from realtime.formats.phase_history.inputs import open_files
from tests.support.flights import figures
from tests.support.recordings import record

ARRAYS = record([(1, 2)], 32)


def saved(folder, name="flight.npz", **changes):
    arrays = {key: value for key, value in (ARRAYS | changes).items() if value is not None}
    np.savez(folder / name, **arrays) if name.endswith(".npz") else scipy.io.savemat(folder / name, arrays)
    return folder / name


@pytest.mark.parametrize("name", ["flight.npz", "flight.mat"])
def test_plain_arrays_load_with_their_defaults(tmp_path, name):
    history = realtime.load(saved(tmp_path, name))
    assert np.array_equal(history.samples, ARRAYS["samples"])
    assert history.reference_range_m == pytest.approx(np.linalg.norm(ARRAYS["position_m"], axis=1))
    assert history.start_frequency_hz.tolist() == [ARRAYS["start_frequency_hz"]] * 32
    assert history.time_s is None


def test_falling_frequencies_and_transposed_arrays_load_the_same(tmp_path):
    samples, step_hz = ARRAYS["samples"][:, :20], ARRAYS["frequency_step_hz"]
    changes = {"start_frequency_hz": ARRAYS["start_frequency_hz"] + 19 * step_hz, "frequency_step_hz": -step_hz}
    history = realtime.load(saved(tmp_path, samples=samples[:, ::-1].T, position_m=ARRAYS["position_m"].T, **changes))
    assert np.array_equal(history.samples, samples)
    assert history.start_frequency_hz == pytest.approx(ARRAYS["start_frequency_hz"])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"position_m": None}, "no array named position_m"),
        ({"samples": ARRAYS["samples"].real}, "must be complex"),
        ({"samples": ARRAYS["samples"][:30, :20]}, "they must agree"),
        ({"samples": ARRAYS["samples"] * np.where(np.arange(32) == 9, np.nan, 1)[:, None]}, "from pulse 9"),
        ({"samples": np.array([{"a": 1}])}, "plain numbers"),
        ({"position_m": ARRAYS["position_m"][:, :2]}, "pulses x 3"),
        ({"start_frequency_hz": 9.6}, "in hertz"),
        ({"frequency_step_hz": 0}, "zero or changes sign"),
        ({"reference_range_m": np.ones(5)}, "one for each of 32 pulses"),
        ({"time_s": -np.arange(32)}, "backwards"),
    ],
)
def test_a_bad_array_is_named_with_its_file(tmp_path, changes, cause):
    with pytest.raises(realtime.InputError, match=f"flight.npz: .*{cause}"):
        realtime.load(saved(tmp_path, **changes))


@pytest.mark.parametrize("name", ["flight.npz", "flight.mat"])
@pytest.mark.parametrize("share", [0, 0.01, 0.5])
def test_a_file_cut_short_is_refused(tmp_path, name, share):
    path = saved(tmp_path, name)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(realtime.InputError, match=name):
        realtime.load(path)


def test_missing_and_foreign_files_are_refused(tmp_path):
    (tmp_path / "notes.txt").write_text("hello")
    for name, cause in [("gone.npz", "no such file"), ("notes.txt", "not one that osar reads"), ("", "holds no")]:
        with pytest.raises(realtime.InputError, match=cause):
            realtime.load(tmp_path / name)


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("bearing_deg", [0, 90, 180, 270])
def test_files_join_in_flight_order_across_any_meridian(tmp_path, bearing_deg, direction):
    whole = record([(1, 2)], 32, bearing_deg=bearing_deg, direction=direction)
    for name, part in zip("cadb", np.split(np.arange(32), 4), strict=True):
        saved(tmp_path, f"{name}.npz", samples=whole["samples"][part], position_m=whole["position_m"][part])
    assert np.array_equal(realtime.load(tmp_path).position_m, whole["position_m"])


def test_two_passes_are_not_mixed(tmp_path):
    with pytest.raises(realtime.InputError, match="one pass"):
        realtime.load([saved(tmp_path, "hh.npz"), saved(tmp_path, "vv.npz")])


def test_gotcha_loads_from_a_list_a_folder_or_a_pattern(gotcha_files):
    history = realtime.load(gotcha_files[::-1])
    assert history.samples.shape == (469, 424)
    assert history.frequency_step_hz == pytest.approx(1_471_301, abs=2)
    for name in (gotcha_files[0].parent, gotcha_files[0].parent / "*_HH.mat"):
        assert np.array_equal(realtime.load(name).samples, history.samples)


def save_as_matlab_7_3(path, arrays):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in arrays.items():
            values = np.atleast_2d(values).T
            pairs = np.iscomplexobj(values) and np.rec.fromarrays([values.real, values.imag], names="real,imag")
            file[name] = values if pairs is False else pairs
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


SAVERS = {
    "plain.npz": lambda path, arrays: np.savez(path, **arrays),
    "packed.npz": lambda path, arrays: np.savez_compressed(path, **arrays),
    "fortran.npz": lambda path, arrays: np.savez(path, **arrays | {"samples": np.asfortranarray(arrays["samples"])}),
    "swapped.npz": lambda path, arrays: np.savez(path, **arrays | {"samples": arrays["samples"].astype(">c16")}),
    "v5.mat": scipy.io.savemat,
    "struct.mat": lambda path, arrays: scipy.io.savemat(path, {"flight": arrays}),
    "v73.mat": save_as_matlab_7_3,
}


@pytest.mark.parametrize("name", SAVERS)
@pytest.mark.parametrize(("samples", "is_transposed"), [(32, False), (20, False), (20, True)])
def test_any_stretch_of_pulses_reads_the_same_from_every_container(tmp_path, name, samples, is_transposed):
    expected = ARRAYS["samples"][:, :samples]
    SAVERS[name](tmp_path / name, ARRAYS | {"samples": expected.T.copy() if is_transposed else expected})
    stored = open_files([tmp_path / name])
    for cut in (slice(20, 32), slice(3, 9), slice(0, 32)):
        assert np.array_equal(stored.read(cut).samples, expected[cut])
        assert np.array_equal(stored.read(cut).position_m, ARRAYS["position_m"][cut])


def test_a_circle_of_gotcha_files_is_cut_into_frames(tmp_path):
    places, step_hz = [(2.0, -3.0)], 1e9 / 64
    for number in np.random.default_rng(0).permutation(12):
        angle_rad = np.radians(30 * (number + np.arange(300) / 300))
        x, y, z = 7000 * np.cos(angle_rad), 7000 * np.sin(angle_rad), np.full(300, 7000.0)
        range_m = np.sqrt((x - 2) ** 2 + (y + 3) ** 2 + z**2) - np.sqrt(x**2 + y**2 + z**2)
        frequency_hz = 5e9 + step_hz * np.arange(64)
        fp = np.exp(-4j * np.pi * np.outer(frequency_hz, range_m) / 299_792_458)
        scipy.io.savemat(
            tmp_path / f"az{number:03d}.mat", {"data": {"fp": fp, "freq": frequency_hz, "x": x, "y": y, "z": z}}
        )
    history = realtime.load(tmp_path)
    for index in (0, 17, 34):
        assert figures(realtime.form(history, index=index), places).misplaced_m < 0.01
    with pytest.raises(realtime.InputError, match="frames 0 to 34"):
        realtime.form(history, index=35)


def test_a_header_that_claims_a_huge_array_is_refused_before_allocating(tmp_path):
    path = saved(tmp_path)
    path.write_bytes(path.read_bytes().replace(b"(32, 32), }" + b" " * 9, b"(32, 32000000000), }"))
    with pytest.raises(realtime.InputError, match="flight.npz"):
        realtime.load(path)
