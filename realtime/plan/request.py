"""What a user asks of one input: the options and the settings, with what the input itself says for the rest."""

from dataclasses import dataclass, replace
from math import radians
from typing import Self

import numpy as np

from radar_sim.model.beam import LEFT, RIGHT, Beam
from radar_sim.model.geodesy import Site
from radar_sim.model.patch import ORIGIN_M, Vector
from radar_sim.model.phase_history import Metadata
from realtime import machine
from realtime.errors import InputError
from realtime.findings import Finding
from realtime.formers.settings import Processing
from realtime.options import Options

SIDES = {"left": LEFT, "right": RIGHT}


@dataclass(frozen=True)
class Request:
    """All that decides how an input's pulses are imaged."""

    options: Options
    processing: Processing
    site: Site | None = None  # of the origin

    @classmethod
    def of(cls, metadata: Metadata, options: Options, processing: Processing) -> Self:
        """Return the request for an input. A flight that was a video stays one, at its own rate."""
        if processing.frames_per_s is None and metadata.video and metadata.flown:
            processing = replace(processing, frames_per_s=metadata.video.frames_per_s)
        return cls(options, processing, site_of(metadata, options))

    @property
    def is_video(self) -> bool:
        """Whether the frames overlap, and lie on one grid."""
        return self.options.is_video(self.processing.frames_per_s)

    @property
    def is_placed(self) -> bool:
        """Whether the user has moved or sized a patch."""
        return bool(self.options.given("extent_m", "centre_m", "look_at"))

    @property
    def budget_bytes(self) -> float:
        """The memory that a frame may take."""
        return machine.budget_bytes(self.options.memory_gb)

    @property
    def centre_m(self) -> Vector:
        """The middle of the ground that was chosen. Raise InputError if that needs a site, and there is none."""
        options, place_m = self.options, self.options.centre_m or ORIGIN_M
        if options.area_m:
            place_m = tuple(np.reshape(options.area_m, (2, 2)).mean(axis=0))
        if options.look_at:
            if self.site is None:
                raise InputError(
                    "--look-at needs to know where on Earth the origin is; give --site too, or use --centre"
                )
            place_m = tuple(self.site.from_geodetic(np.array([*options.look_at, self.site.height_m][:3])))
        return float(place_m[0]), float(place_m[1]), 0.0

    def beam(self, own: Beam | None) -> Beam:
        """Return the beam that was given, with an input's own for what was not. Raise InputError for a lone squint."""
        options, own = self.options, own or Beam()
        beam = Beam(
            SIDES[options.look] if options.look else own.side,
            radians(options.beam_deg) if options.beam_deg else own.width_rad,
            own.squint_rad if options.squint_deg is None else radians(options.squint_deg),
        )
        if beam.squint_rad and not beam.width_rad:
            raise InputError("--squint turns a beam, so it needs --beam too")
        return beam


def site_of(metadata: Metadata, options: Options) -> Site | None:
    """Return the user's site, or else the input's. Raise InputError if that would misplace a real flight."""
    if not options.site:
        return metadata.site
    if metadata.site and not metadata.is_movable:
        raise InputError(
            "the input gives its own site, and another would put the image in the wrong place; leave --site out, "
            "and move the patch with --look-at"
        )
    if metadata.site:
        Finding.OPTION.warn("--site moves this simulated flight; to move its patch, give --look-at")
    return Site(*options.site)
