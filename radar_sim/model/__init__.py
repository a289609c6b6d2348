"""The data model: all that an image former may know of a flight. It imports none of the simulator."""
