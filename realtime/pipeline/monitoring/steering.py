"""What viewers have asked of a run: that it pause, or that a simulated flight go on with other settings."""

import json
from typing import Any

from radar_sim.model.aperture import Changes
from realtime.errors import InputError
from realtime.pipeline.events import FrameStarted, SteeringReply, SteeringRequest
from realtime.pipeline.job import Job
from realtime.scenario import changes
from realtime.scenario.model import Scenario

PAUSED = "paused"


class Steering:
    """Checks each request, and keeps what is wanted now. The source takes that up before each aperture."""

    def __init__(self, job: Job) -> None:
        self.is_paused = False
        self.changes: Changes = ()  # only the keys that differ from the scenario's
        self._can_pause = job.link is None
        self._scenario = Scenario.model_validate_json(job.scenario_json) if job.scenario_json else None
        self._flown: Changes = ()
        self._since_frame = self._revision = 0

    def answer(self, request: SteeringRequest) -> SteeringReply:
        """Do all that a viewer asks, or else none of it, with the reason."""
        try:
            self._take(json.loads(request.wanted_json))
        except ValueError as error:
            return SteeringReply(self._revision, str(error))
        self._revision += 1
        return SteeringReply(self._revision)

    def note(self, event: object) -> None:
        """Take an event into account."""
        if isinstance(event, FrameStarted) and event.aperture.changes != self._flown:
            self._flown, self._since_frame = event.aperture.changes, event.aperture.index

    def summary(self) -> dict[str, Any] | None:
        """Return the state of the controls in JSON's own types, or None if the run has none."""
        if not self._can_pause:
            return None
        summary: dict[str, Any] = {"revision": self._revision, "values": {PAUSED: self.is_paused}}
        if scenario := self._scenario:
            summary["values"] |= changes.values_of(scenario) | dict(self.changes)
            summary |= {"choices": changes.choices_of(scenario), "fixed": changes.fixed_keys(scenario)}
            summary["since_frame"] = self._since_frame if self._flown == self.changes else None
        return summary

    def _take(self, wanted: Any) -> None:
        if not isinstance(wanted, dict) or not isinstance(is_paused := wanted.pop(PAUSED, self.is_paused), bool):
            raise InputError(f'give a map of keys to values, such as {{"{PAUSED}": true, "ins.grade": "mems"}}')
        if not self._can_pause:
            raise InputError("a real radar cannot be paused or steered from here; use its own controls")
        if wanted:
            if self._scenario is None:
                raise InputError("a replay can only be paused; give osar replay flags, or steer osar run")
            before = changes.values_of(self._scenario)
            after = changes.values_of(changes.changed(self._scenario, (*self.changes, *wanted.items())))
            self.changes = tuple((key, value) for key, value in after.items() if value != before[key])
        self.is_paused = is_paused
