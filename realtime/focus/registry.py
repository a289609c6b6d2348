"""The estimators that a user can name. To add one, write its function and list it here, as `module:name`.

Each is imported when it is first wanted, so that reading this list loads no numerical library.
"""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from realtime.focus.estimators import Estimator

TRACK_AUTOFOCUS = "track"  # not an estimator of phase: it corrects the antenna's positions

ESTIMATORS = {
    "ml": "realtime.focus.estimators:maximum_likelihood",
    "eigenvector": "realtime.focus.estimators:eigenvector",
    "pwe": "realtime.focus.estimators:phase_weighted",
    "pwe-range": "realtime.focus.estimators:phase_weighted_by_range",
}


def estimator_named(name: str) -> "Estimator":
    """Return the estimator of that name."""
    estimator: Estimator = resolve_name(ESTIMATORS[name])
    return estimator
