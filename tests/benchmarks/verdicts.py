"""The processor time that a frame's verdict takes."""

import time
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from realtime.pipeline.verdict import Judge
from realtime.qualification.harness import frames_of
from realtime.scenario.reader import read_scenario


def main():
    for name in ("default", "points"):
        scenario = read_scenario(name, ["frames=1"])
        (frame,), judge = frames_of(scenario), Judge(scenario.as_given)
        for shape in ((2057, 2057), (15_000, 14_000)):
            image = np.pad(frame.image, [(0, side) for side in np.subtract(shape, frame.image.shape)], "wrap")
            large, took_s = replace(frame, image=image), []
            with threadpool_limits(1):
                for _ in range(5):
                    before_s = time.process_time()
                    judge.verdict(large)
                    took_s.append(time.process_time() - before_s)
            print(f"{name}, {shape[0]} x {shape[1]}: {1e3 * np.median(took_s):.1f} ms")
            del image, large
