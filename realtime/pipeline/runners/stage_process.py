"""The nursery's process, and each stage's."""

from collections.abc import Sequence
from importlib import import_module

from realtime.kernels import announcing_compilation
from realtime.stream import fork_server
from realtime.stream.topology import Topology


def preload(names: Sequence[str]) -> None:
    with announcing_compilation():
        for module in (*(f"pipeline.stages.{name}" for name in names), "stream.loop"):
            import_module(f"realtime.{module}")


def run_stage(name: str, topology: Topology, is_remote: bool = False) -> None:
    from realtime.pipeline.messages import CODEC, MILESTONES
    from realtime.stream.loop import StageLoop

    StageLoop(name, topology, CODEC, MILESTONES, is_remote).run(
        import_module(f"realtime.pipeline.stages.{name}").prepare
    )


if __name__ == "__main__":
    fork_server.serve(preload, run_stage)
