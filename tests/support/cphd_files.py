"""Reads and writes CPHD with sarkit alone."""

import numpy as np
from sarkit import cphd

PLACES = [(8.0, -5.0), (-9.0, 7.5)]


def contents(path):
    with path.open("rb") as file:
        reader = cphd.Reader(file)
        return reader.metadata.xmltree, *reader.read_channel("1")


def written(path, xml, channels):
    with path.open("wb") as file, cphd.Writer(file, cphd.Metadata(xmltree=xml)) as writer:
        for name, (signal, pvps) in channels.items():
            writer.write_signal(name, signal)
            writer.write_pvp(name, pvps)
        for array in xml.findall("{*}Data/{*}SupportArray"):
            shape = [int(array.findtext(f"{{*}}Num{side}")) for side in ("Rows", "Cols")]
            writer.write_support_array(
                array.findtext("{*}Identifier"), np.zeros(shape, [("Gain", "f4"), ("Phase", "f4")])
            )
    return path


def with_parameter(xml, pvps, name, values):
    root = cphd.ElementWrapper(xml.getroot())
    root["PVP"][name] = {"Offset": pvps.itemsize // 8, "Size": 1, "dtype": values.dtype}
    root["Data"]["NumBytesPVP"] = pvps.itemsize + 8
    longer = np.zeros(len(pvps), cphd.get_pvp_dtype(xml))
    for field in longer.dtype.names:
        longer[field] = values if field == name else pvps[field]
    return longer
