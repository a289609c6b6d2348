"""What autofocus can say of a frame. These words are stored as its `autofocus_outcome`, so they never change."""

REMOVED = "removed"  # it took out an error, and the brightest points are now sharp
ALREADY_SHARP = "already sharp"
NOTHING_TO_LOCK_ON = "nothing to lock on to"
FAILED = "failed"  # the brightest points are still blurred, whatever it took out
