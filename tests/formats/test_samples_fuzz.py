"""Whatever the bytes and the keys, a container gives finite samples or an error that names its file."""

import io
import json

import h5py
import numpy as np
import pytest
import scipy.io
from scipy.io import wavfile

from realtime.errors import InputError
from realtime.formats.samples.interface import SampleChoice
from realtime.formats.samples.opening import open_samples

TRIALS = 150
PULSES = np.random.default_rng(5).integers(-400, 400, (8, 16, 2)) / 4 @ [1, 1j]
PATCHES = [b"\xff" * 8, b"\0" * 4, b"1e999", b'"', b"\n", b",", b";", b"-", b"nan", b"#", b"j", b"[", b" "]
SQUARE = np.tile(np.repeat([-0.5, 0.5], 20), 8)
SIGMF = {"global": {"core:datatype": "ci16_le", "core:sample_rate": 1e6}, "captures": [{"core:header_bytes": 0}]}


def saved(save):
    save(file := io.BytesIO())
    return file.getvalue()


def hdf5(file, **options):
    with h5py.File(file, "w", **options) as root:
        root["scan/iq"] = np.rec.fromarrays([PULSES.real, PULSES.imag], names="real,imag")


FILES = {
    "scan.bin": PULSES.astype("<c8").tobytes(),
    "scan.npy": saved(lambda file: np.save(file, PULSES)),
    "scan.npz": saved(lambda file: np.savez(file, iq=PULSES)),
    "packed.npz": saved(lambda file: np.savez_compressed(file, iq=PULSES)),
    "v5.mat": b"MATLAB 5.0".ljust(116) + saved(lambda file: scipy.io.savemat(file, {"a": {"iq": PULSES}}))[116:],
    "packed.mat": b"MATLAB 5.0".ljust(116)
    + saved(lambda file: scipy.io.savemat(file, {"a": {"iq": PULSES}}, do_compression=True))[116:],
    "v73.mat": b"MATLAB 7.3" + saved(lambda file: hdf5(file, userblock_size=512))[10:],
    "scan.h5": saved(hdf5),
    "real.csv": b"Rail\n" + saved(lambda file: np.savetxt(file, PULSES.real, "%g", ";")).replace(b".", b","),
    "iq.csv": saved(lambda file: np.savetxt(file, PULSES[:2].reshape(-1, 1).view(float), "%g", ",", header="I,Q")),
    "complex.txt": saved(lambda file: np.savetxt(file, PULSES[:3], "%g")),
    "iq.wav": saved(lambda file: wavfile.write(file, 8000, PULSES.reshape(-1, 1).view(float).astype("i2"))),
    "sync.wav": saved(lambda file: wavfile.write(file, 8000, np.c_[SQUARE, np.sin(np.arange(320))].astype("f4"))),
    "scan.sigmf-meta": json.dumps(SIGMF).encode(),
    "2.s2p": b"# MHz S MA R 50\n" + b"".join(b"%d 1 2 3 4 5 6 7 8\n" % (900 + at) for at in range(16)),
}


def spoilt(sound, rng):
    data = bytearray(sound)
    for _ in range(rng.integers(1, 4)):
        place = rng.integers(min(len(data), rng.choice([64, 320, len(data)])) + 1)
        patch = rng.bytes(rng.integers(5)) if rng.random() < 0.5 else PATCHES[rng.integers(len(PATCHES))]
        data[place : place + rng.choice([0, 1, len(patch), len(data)], p=[0.1, 0.1, 0.7, 0.1])] = patch
    return bytes(data)


def outcome(path, choice):
    """Return the samples, or the error's message."""
    try:
        raw = open_samples(path, choice)
        samples = raw.read(slice(min(raw.pulses, 100)))
    except InputError as error:
        return str(error)
    assert samples.shape == (min(raw.pulses, 100), raw.per_pulse)
    assert samples.size
    assert np.isfinite(samples).all()
    return samples


@pytest.mark.parametrize("name", FILES)
def test_spoilt_files_and_odd_keys(tmp_path, name):
    rng, file = np.random.default_rng(list(name.encode())), tmp_path / name
    path = tmp_path if name.endswith(".s2p") else file
    (tmp_path / "1.s2p").write_bytes(FILES["2.s2p"])
    (tmp_path / "scan.sigmf-data").write_bytes(bytes(512))
    layout = "complex64" if name.endswith(".bin") else None
    file.write_bytes(FILES[name])
    assert isinstance(outcome(path, SampleChoice(None, layout, 16)), np.ndarray)
    for trial in range(TRIALS):
        file.write_bytes(spoilt(FILES[name], rng) if trial % 5 else FILES[name])
        choice = SampleChoice(None, layout, 16)
        if trial % 5 < 2:
            options = [
                [None, None, "iq", "left", ""],
                [layout],
                [None, 1, 2, 8, 16],
                [1, 1, 2, 8],
                [0, 0, 1],
                [None, 2, 16],
            ]
            choice = SampleChoice(*(each[rng.integers(len(each))] for each in options))
        result = outcome(path, choice)
        assert not isinstance(result, str) or result.startswith(f"{path}: ")
