"""The entry point of a stage's own process, and of the fork server that starts such processes."""

from collections.abc import Sequence
from importlib import import_module

from realtime.kernels import announcing_compilation
from realtime.stream import fork_server
from realtime.stream.topology import Topology


def preload(names: Sequence[str]) -> None:
    """Import what the named stages need, which compiles or loads the kernels."""
    with announcing_compilation():
        from realtime.formers.planner import all_formers

        for module in (*(f"pipeline.stages.{name}" for name in names), "stream.loop"):
            import_module(f"realtime.{module}")
        all_formers()


def run_stage(name: str, topology: Topology, is_remote: bool = False) -> None:
    """Be one stage's process, until the supervisor says to stop."""
    from realtime.pipeline.messages import MILESTONES, stage_codec
    from realtime.stream.loop import StageLoop

    StageLoop(name, topology, stage_codec(), MILESTONES, is_remote).run(
        import_module(f"realtime.pipeline.stages.{name}").prepare
    )


if __name__ == "__main__":
    fork_server.serve(preload, run_stage)
