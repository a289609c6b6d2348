"""A table of samples reads the same however it was saved, or is refused with the cause."""

import numpy as np
import pytest

from realtime.errors import InputError
from realtime.formats.samples import cells, table
from realtime.formats.samples.interface import SampleChoice
from realtime.formats.samples.opening import open_samples

PULSES = np.random.default_rng(1).integers(-9000, 9000, (6, 8, 2)) / 4 @ [1, 1j]
REAL = PULSES.real
RUN = {"per_pulse": 8}


def rows(values, delimiter=",", cell="{:g}".format):
    return "".join(delimiter.join(map(cell, row)) + "\n" for row in values)


def read(folder, text, encoding="utf-8", **keys):
    (folder / "scan.csv").write_bytes(text.encode(encoding))
    return open_samples(folder / "scan.csv", SampleChoice(**keys)).read(slice(None))


PLAIN, IQ = rows(REAL), PULSES.reshape(-1, 1).view(float)
NUMBERED = rows(np.c_[np.arange(6), REAL])
TABLES = {
    "commas": (PLAIN, {}, REAL),
    "padded": (rows(REAL, " ", "{:12.5e}".format), {}, REAL),
    "tabs and CRLF": (rows(REAL, "\t").replace("\n", "\t\r\n"), {}, REAL),
    "decimal commas": (rows(REAL, ";").replace(".", ","), {}, REAL),
    "decimal commas and spaces": (rows(REAL, " ").replace(".", ","), {}, REAL),
    "quoted decimal commas": (rows(REAL, ",", '"{:g}"'.format).replace(".", ","), {}, REAL),
    "thousands": (rows(REAL, ";", "{:,.2f}".format), {}, REAL),
    "title": ("Rail; day 2, run 3\nsamples,8\n\na,b,c,d,e,f,g,h\n" + PLAIN, {}, REAL),
    "comments": ("% 1,2\n" + PLAIN.replace("\n", " # moved\n// 3\n"), {}, REAL),
    "pandas": (",0,1,2,3,4,5,6,7\n" + NUMBERED, {}, REAL),
    "pandas with no index": ("0,1,2,3,4,5,6,7\n" + PLAIN, {}, REAL),
    "times and ranges": ("time (s),1,1.5,2,2.5,3,3.5,4,4.5\n" + rows(np.c_[np.arange(6) / 9, REAL]), {}, REAL),
    "unheaded times": (rows(np.c_[np.arange(48) / 8, REAL.ravel()]), RUN, REAL),
    "remarks": ("".join(f"12:00:0{at},{row},ok\n" for at, row in enumerate(PLAIN.split())), {}, REAL),
    "sorted headings": ("s10,s11,s12,s5,s6,s7,s8,s9\n" + rows(np.roll(REAL, 3, axis=1)), {}, REAL),
    "a ramp": (rows(np.arange(48).reshape(6, 8)), {}, np.arange(48).reshape(6, 8)),
    "turned": (rows(REAL.T), RUN, REAL),
    "receivers": (rows(np.c_[REAL, PULSES.imag]), {"receivers": 2, "receiver": 1}, PULSES.imag),
    "Python": (rows(PULSES, ",", lambda z: str(complex(z))), {}, PULSES),
    "numpy": (rows(PULSES, " ", lambda z: f" ({z.real:e}+{z.imag:e}j)"), {}, PULSES),
    "MATLAB": (rows(PULSES).replace("j", "i"), {}, PULSES),
    "MATLAB's display": (rows(PULSES, "  ").replace("j", "i").replace("+", " + "), {}, PULSES),
    "complex with decimal commas": (rows(PULSES, ";").replace(".", ","), {}, PULSES),
    "one row": (rows(REAL.reshape(1, -1)), RUN, REAL),
    "one column": ("volts\n" + rows(REAL.reshape(-1, 1)), RUN, REAL),
    "one column with decimal commas": (rows(REAL.reshape(-1, 1)).replace(".", ","), RUN, REAL),
    "I and Q": ("# I,Q\n" + rows(IQ), RUN, PULSES),
    "Q and I": ("time,Q (V),I (V)\n" + rows(np.c_[np.arange(48) / 7, IQ[:, ::-1]]), RUN, PULSES),
    "I and Q by name": (rows(IQ), RUN | {"name": "iq"}, PULSES),
    "a column by name": ("CH1,CH2\n" + rows(IQ), RUN | {"name": "ch2"}, PULSES.imag),
    "an oscilloscope": ("Time,CH1\n" + rows(np.c_[np.arange(48) / 7, REAL.ravel()]), RUN, REAL),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_table_reads_as_it_was_meant(tmp_path, name):
    text, keys, expected = TABLES[name]
    samples = read(tmp_path, text, **keys)
    assert np.array_equal(samples, expected)
    assert np.iscomplexobj(samples) == np.iscomplexobj(expected)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_any_encoding_is_read_across_blocks(tmp_path, monkeypatch, encoding):
    monkeypatch.setattr(cells, "_BYTES_PER_READ", 64)
    for name, value in {"_FIRST_LINES": 3, "_VALUES_PER_WRITE": 10, "_BYTES_IN_MEMORY": 100}.items():
        monkeypatch.setattr(table, name, value)
    assert np.array_equal(read(tmp_path, "Maße in µV\n" + PLAIN.replace("\n", "\r\n"), encoding), REAL)


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (PLAIN + "1,2,3\n", {}, "line 7 has 3 cells and line 1 has 8"),
        ("1,2,x,4,5,6,7,9\n" + PLAIN, {}, "line 1, cell 3: 'x'"),
        (PLAIN + "1,2,,4,5,6,7,8\n", {}, "line 7, cell 3"),
        (PLAIN + "#N/A,2,3,4,5,6,7,8\n", {}, "line 7, cell 1"),
        (PLAIN + "1,2,nan,4,5,6,7,8\n", {}, "pulse 6"),
        ("1,250;2,500;7\n3;4;5\n", {}, "1,250 may be decimal"),
        ("1.5;2,5;7\n3;4;5\n", {}, "another decimal mark"),
        (rows(IQ), RUN, "not headed I and Q"),
        ("I,Q\n1,5,2,5\n", RUN, "semicolons"),
        ("I,Q\n" + rows(IQ), {}, "samples.per_pulse is missing"),
        (PLAIN, {"per_pulse": 5}, "samples.per_pulse = 8"),
        (PLAIN, {"layout": "int8", "per_pulse": 1}, "leave samples.layout out"),
        (PLAIN + "(1),2,3,4,5,6,7,8\n", {}, "line 7, cell 1"),
        ("I,Q\nabout 1,2\n" + rows(IQ), RUN, "line 2, cell 1"),
        ("I,Q\n1.5,\n2.5,\n", RUN, "2 headings"),
        ("volts\nn/a\n1.5\n", RUN, "line 2, cell 1"),
        ("just words\n", {}, "no row of numbers"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, text, keys, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, **keys)
