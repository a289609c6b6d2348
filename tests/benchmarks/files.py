"""One core's time, and the memory beyond the image, to write a 2057 x 2057 frame of speckle in the default formats."""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

from realtime.formats.output_folder import write_frame
from tests.support.pictures import frame_of, speckle


def main():
    frame = frame_of(speckle(2057, 2057))
    with tempfile.TemporaryDirectory() as folder:
        for name in ("png", "npz"):
            taken_s = []
            for number in range(9):
                started_s = time.process_time()
                write_frame(path := Path(folder) / f"{number}.{name}", frame, name)
                taken_s.append(time.process_time() - started_s)
            tracemalloc.start()
            write_frame(path, frame, name)
            peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            size_mb = path.stat().st_size / 1e6
            print(f"{name}: {1e3 * np.median(taken_s):.0f} ms and {peak_mb:.1f} MB, for a file of {size_mb:.1f} MB")
