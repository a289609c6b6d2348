"""Raw samples read the same from every container of arrays, and a key that does not fit is named."""

import json
import pickle
import subprocess
import sys
import tracemalloc

import h5py
import numpy as np
import pytest
import scipy.io

from realtime.errors import InputError
from realtime.formats.samples.interface import SampleChoice
from realtime.formats.samples.layouts import LAYOUTS
from realtime.formats.samples.opening import open_samples

PARTS = np.random.default_rng(0).integers(-100, 100, (10, 3, 16, 2))  # pulses, receivers, samples, I and Q
CUBE = PARTS @ [1, 1j]
PULSES = CUBE[:, 1]
SECOND = {"receivers": 3, "receiver": 1}


def read(path, **keys):
    raw = open_samples(path, SampleChoice(**keys))
    samples = raw.read(slice(None))
    assert samples.shape == (raw.pulses, raw.per_pulse)
    assert samples.dtype == (np.complex64 if raw.is_complex else np.float32)
    assert np.array_equal(raw.read(slice(3, 7)), samples[3:7])
    return samples


def save_hdf5(path, values, name="radar/run/iq", **options):
    with h5py.File(path, "w", **options) as file:
        file[name] = values


def save_matlab_7_3(path, values):
    pairs = np.rec.fromarrays([values.real.T, values.imag.T], names="real,imag")
    save_hdf5(path, pairs if np.iscomplexobj(values) else values.T, "scan/iq", userblock_size=512)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


SAVERS = {
    "rows.npy": lambda path, values: np.save(path, np.ascontiguousarray(values)),
    "columns.npy": lambda path, values: np.save(path, np.asfortranarray(values, values.dtype.newbyteorder(">"))),
    "plain.npz": lambda path, values: np.savez(path, iq=values, rate=1e6, notes=np.array({"a": 1})),
    "packed.npz": lambda path, values: np.savez_compressed(path, iq=values, time=np.arange(10.0)),
    "v5.mat": lambda path, values: scipy.io.savemat(path, {"scan": {"raw": {"iq": values}, "title": "first"}}),
    "v73.mat": save_matlab_7_3,
    "nested.h5": save_hdf5,
}
ARRANGEMENTS = {
    "pulses x samples": (PULSES, {}),
    "one run": (PULSES.ravel(), {"per_pulse": 16}),
    "one row": (PULSES.reshape(1, -1), {"per_pulse": 16}),
    "I and Q last": (PARTS[:, 1], {}),
    "a run of I and Q": (PARTS[:, 1].reshape(-1, 2), {"per_pulse": 16}),
    "turned, by length": (PULSES.T, {"per_pulse": 16}),
    "turned, by times": (PULSES.T, {"expected_pulses": 10}),
    "receivers between": (CUBE, SECOND),
    "receivers first": (CUBE.transpose(1, 0, 2), SECOND),
    "receivers last": (CUBE.transpose(0, 2, 1), SECOND),
    "receivers, all turned": (CUBE.T, SECOND | {"per_pulse": 16}),
    "receivers side by side": (CUBE.reshape(10, -1), SECOND),
    "receivers in turn": (CUBE.ravel(), SECOND | {"per_pulse": 16}),
    "a row for each receiver": (CUBE.transpose(1, 0, 2).reshape(3, -1), SECOND | {"per_pulse": 16}),
    "receivers, and I and Q": (PARTS, SECOND),
}


@pytest.mark.parametrize("name", SAVERS)
def test_every_arrangement_reads_the_same(tmp_path, name):
    for number, (arrangement, (values, keys)) in enumerate(ARRANGEMENTS.items()):
        SAVERS[name](path := tmp_path / f"{number}{name}", values)
        assert np.array_equal(read(path, **keys), PULSES), arrangement


BARE = {
    "int8": PARTS[..., 0].astype("i1"),
    "int16": PARTS[..., 0].astype("<i2"),
    "float32": PARTS[..., 0].astype("<f4"),
    "int8-iq": PARTS.astype("i1"),
    "int16-iq": PARTS.astype("<i2"),
    "complex64": CUBE.astype("<c8"),
    "dca1000": PARTS.reshape(-1, 2, 2).swapaxes(1, 2).astype("<i2"),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_reads_the_same_from_a_file_and_a_stream(tmp_path, name):
    layout, data, keys = LAYOUTS[name], BARE[name].tobytes(), SECOND | {"per_pulse": 16, "layout": name}
    expected = PULSES if layout.is_complex else PULSES.real
    (path := tmp_path / "scan.wav").write_bytes(data)
    assert np.array_equal(read(path, **keys), expected)
    assert np.array_equal(layout.decode(memoryview(data), SampleChoice(**keys)), expected)
    assert 10 * layout.pulse_bytes(SampleChoice(**keys)) == len(data)
    assert layout.decode(b"", SampleChoice(**keys)).shape == (0, 16)
    assert open_samples(path, SampleChoice(**keys)).is_conjugate is (True if name == "dca1000" else None)


@pytest.mark.parametrize(
    ("per_pulse", "message"), [(None, "per_pulse is missing"), (15, "16 would fit"), (0, "from 1")]
)
def test_a_stream_needs_a_length_that_fits_its_layout(per_pulse, message):
    with pytest.raises(InputError, match=message):
        LAYOUTS["dca1000"].pulse_bytes(SampleChoice(per_pulse=per_pulse))


@pytest.mark.parametrize(
    ("values", "keys", "message"),
    [
        (bytes(640), {}, "samples.layout is missing"),
        (bytes(640), {"layout": "int16iq"}, "did you mean int16-iq"),
        (bytes(642), {"layout": "complex64", "per_pulse": 16}, "samples.layout .* int16"),
        (bytes(640), {"layout": "dca1000", "per_pulse": 18}, "samples.per_pulse is 18.* 16, 20"),
        (bytes(640), {"layout": "dca1000", "expected_pulses": 10}, "missing.* samples.per_pulse = 16"),
        (bytes(640), {"layout": "int8", "per_pulse": 16, "receivers": 3}, "samples.receivers is 3.* 1, 2, 4"),
        (b"", {"layout": "int8", "per_pulse": 16}, "empty"),
        (PULSES, {"layout": "int16"}, "leave samples.layout out"),
        (PULSES, {"name": "iq"}, "leave samples.name out"),
        (PULSES, {"per_pulse": 8}, "samples.per_pulse = 16 or samples.receivers = 2"),
        (PULSES, {"receivers": 5}, "samples.receivers is 5"),
        (PULSES, {"receiver": 1}, "samples.receiver is 1"),
        (PULSES.ravel(), {}, "samples.per_pulse is missing"),
        (CUBE, {}, "samples.receivers = 3"),
        (PARTS[:, 1], {"receivers": 2}, "8 for I and Q, or 16 for receivers"),
        (PULSES.real > 0, {}, "holds bool"),
        (np.zeros((0, 16)), {}, "no samples"),
        (np.where(np.arange(10)[:, None] == 6, np.nan, PULSES), {}, "pulse 6 .*NaN"),
        (np.full((4, 16), 1e60), {}, "pulse 0 .*single precision"),
    ],
)
def test_a_fault_is_named_with_what_would_fit(tmp_path, values, keys, message):
    path = tmp_path / ("scan.bin" if isinstance(values, bytes) else "scan.npy")
    path.write_bytes(values) if isinstance(values, bytes) else np.save(path, values)
    with pytest.raises(InputError, match=message) as caught:
        read(path, **keys)
    assert str(caught.value).startswith(f"{path}: ")


def test_one_of_several_arrays_must_be_named(tmp_path):
    scipy.io.savemat(path := tmp_path / "scan.mat", {"a": {"iq": PULSES}, "b": {"iq": CUBE[:, 0]}, "Empty": PULSES * 0})
    assert np.array_equal(read(path, name="a.iq"), PULSES)
    assert np.array_equal(read(path, name="/b/iq"), CUBE[:, 0])
    assert not read(path, name="empty").any()
    for name, message in [(None, r"a.iq \(10 x 16\), b.iq"), ("iq", "any of a.iq"), ("a.iqq", "did you mean a.iq")]:
        with pytest.raises(InputError, match=f"samples.name .*{message}"):
            read(path, name=name)


@pytest.mark.parametrize(("dtype", "offset"), [("u1", 128), ("u2", 32768), ("u4", 1 << 31)])
def test_unsigned_samples_are_centred(tmp_path, dtype, offset):
    np.save(path := tmp_path / "scan.npy", (PARTS[:, 1] + offset).astype(dtype))
    assert np.array_equal(read(path), PULSES)


def test_small_counts_in_a_wide_unsigned_type_are_not_rounded_away(tmp_path):
    np.save(path := tmp_path / "scan.npy", (PULSES.real + 100).astype("u4"))
    assert np.array_equal(read(path), PULSES.real + 100)


def test_doubles_that_matlab_packed_as_bytes_are_not_centred(tmp_path):
    scipy.io.savemat(path := tmp_path / "scan.mat", {"iq": (PULSES.real + 100).astype("u1")})
    assert np.array_equal(read(path), PULSES.real - 28)
    data = bytearray(path.read_bytes())
    data[144] = 6  # the array's class becomes double
    path.write_bytes(data)
    assert np.array_equal(read(path), PULSES.real + 100)


def test_a_damaged_type_code_is_refused_before_scipy_crashes_on_it(tmp_path):
    scipy.io.savemat(path := tmp_path / "scan.mat", {"iq": PULSES})
    data = bytearray(path.read_bytes())
    data[176] = 0  # the type of the real parts
    path.write_bytes(data)
    with pytest.raises(InputError, match="no known type"):
        read(path)


@pytest.mark.parametrize("names", ["r,i", "imag,real", "I,Q"])
def test_compound_types_are_complex(tmp_path, names):
    parts = PARTS[:, 1].astype("i2").transpose(2, 0, 1)[:: -1 if names == "imag,real" else 1]
    save_hdf5(path := tmp_path / "scan.hdf5", np.rec.fromarrays(list(parts), names=names))
    assert np.array_equal(read(path, name="/radar/run/iq"), PULSES)


def test_hdf5_never_leads_to_another_file(tmp_path):
    save_hdf5(tmp_path / "other.h5", PULSES, "iq")
    (tmp_path / "other.bin").write_bytes(bytes(160))
    with h5py.File(path := tmp_path / "scan.h5", "w") as file:
        file["link"] = h5py.ExternalLink(tmp_path / "other.h5", "iq")
        file.create_dataset("outside", (10, 16), "i1", external=[(tmp_path / "other.bin", 0, 160)])
    with pytest.raises(InputError, match="no array"):
        read(path)


class Marker:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_nothing_is_unpickled(tmp_path):
    marker = Marker(tmp_path / "unpickled")
    np.save(tmp_path / "scan.npy", np.array([marker]))
    np.savez(tmp_path / "scan.npz", iq=np.array([marker]))
    (tmp_path / "scan.s2p").write_bytes(pickle.dumps(marker))
    for name, keys in [("scan.npy", {}), ("scan.npz", {"name": "iq"}), (".", {})]:
        with pytest.raises(InputError, match=r"Python objects|not Touchstone"):
            read(tmp_path / name, **keys)
    assert not marker.path.exists()


@pytest.mark.parametrize("name", ["rows.npy", "columns.npy", "plain.npz", "packed.npz", "nested.h5"])
def test_a_run_of_pulses_is_read_without_the_rest(tmp_path, name):
    SAVERS[name](tmp_path / f"small-{name}", PULSES)
    read(tmp_path / f"small-{name}")  # what is imported does not count
    SAVERS[name](tmp_path / name, large := np.zeros((4000, 1000), np.float32))
    tracemalloc.start()
    open_samples(tmp_path / name, SampleChoice()).read(slice(10, 20))
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < large.nbytes / 4


def save_sigmf(folder, data, **fields):
    (folder / "scan.sigmf-data").write_bytes(data)
    metadata = {"global": {f"core:{key}": value for key, value in fields.items()}, "captures": [], "annotations": []}
    (folder / "scan.sigmf-meta").write_text(json.dumps(metadata))
    return folder / "scan.sigmf-meta"


@pytest.mark.parametrize(
    ("datatype", "dtype", "offset"),
    [("cf32_le", "<f4", 0), ("cf64_le", "<f8", 0), ("ci16_be", ">i2", 0), ("cu8", "u1", 128), ("ri16_le", "<i2", 0)],
)
def test_sigmf_channels_are_receivers(tmp_path, datatype, dtype, offset):
    values = PARTS[:, :2].transpose(0, 2, 1, 3)[..., : 2 if datatype[0] == "c" else 1] + offset
    path = save_sigmf(tmp_path, values.astype(dtype).tobytes(), datatype=datatype, num_channels=2, sample_rate=2e6)
    keys = {"per_pulse": 16, "receivers": 2, "receiver": 1}
    for each in (path, path.with_suffix(".sigmf-data")):
        assert np.array_equal(read(each, **keys), PULSES if datatype[0] == "c" else PULSES.real)
    assert open_samples(path, SampleChoice(**keys)).sample_rate_hz == 2e6
    with pytest.raises(InputError, match=r"samples.receivers = 2"):
        read(path, per_pulse=16)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"datatype": "complex64"}, "core:datatype is 'complex64'"),
        ({"datatype": "cf64_le"}, "cut short"),
        ({"datatype": "ci8", "dataset": "../other"}, "same folder"),
        ({"datatype": "ci8", "sample_rate": "fast"}, "core:sample_rate"),
    ],
)
def test_sigmf_faults_are_named(tmp_path, fields, message):
    with pytest.raises(InputError, match=message):
        read(save_sigmf(tmp_path, bytes(40), **fields), per_pulse=4)


def save_sweeps(folder, names, pulses=PULSES, first_mhz=2000):
    for name, pulse in zip(names, pulses, strict=False):
        rows = (f"{first_mhz + 5 * at} 1 2 {value.real} {value.imag} 3 4 5 6" for at, value in enumerate(pulse))
        (folder / name).write_text("! 20 °C\n# MHz S RI R 50\n" + "\n".join(rows), "cp1252")


@pytest.mark.parametrize(
    "names",
    [[f"scan-{at}.s2p" for at in range(2, 12)], [f"x_{at / 4:g}.S2P" for at in range(-5, 5)]],
    ids=["counted", "placed"],
)
def test_touchstone_files_are_pulses_in_natural_order(tmp_path, names):
    save_sweeps(tmp_path, names)
    (tmp_path / "notes.txt").write_text("rail")
    assert np.array_equal(read(tmp_path), PULSES)
    assert (read(tmp_path, name="s12") == 3 + 4j).all()
    assert np.array_equal(open_samples(tmp_path, SampleChoice()).frequency_hz, 2e9 + 5e6 * np.arange(16))


def test_one_port_gives_its_reflection(tmp_path):
    (tmp_path / "1.s1p").write_text("# GHz S DB R 50\n1,0 -20,0 90\n1,5 0 180\n")
    assert read(tmp_path) == pytest.approx(np.array([[0.1j, -1]]))


@pytest.mark.parametrize(
    ("extra", "first_mhz", "keys", "message"),
    [
        ("3.s2p", 2001, {}, "3.s2p does not have the frequencies"),
        ("empty.s2p", 2000, {}, "empty.s2p is not named like"),
        ("3.s2p", 2000, {"name": "S31"}, "samples.name .*S11, S12, S21, S22"),
        ("3.s2p", 2000, {"per_pulse": 10}, "samples.per_pulse = 16"),
    ],
)
def test_touchstone_faults_are_named(tmp_path, extra, first_mhz, keys, message):
    save_sweeps(tmp_path, ["1.s2p", "2.s2p"])
    save_sweeps(tmp_path, [extra], first_mhz=first_mhz)
    with pytest.raises(InputError, match=message):
        read(tmp_path, **keys)


def test_no_container_s_library_is_imported_until_it_is_needed():
    code = "import sys, realtime.formats.samples.opening; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"h5py", "sigmf", "skrf", "scipy.io"} & set(modules)
