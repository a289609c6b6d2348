"""GPX track points."""

from xml.etree import ElementTree

from realtime.errors import InputError
from realtime.formats.text import decode
from realtime.formats.tracks.log import TrackLog, unix_s


def parse(data: bytes) -> TrackLog:
    """Return the fixes of all the track points that have a time and a height."""
    text = decode(data).lstrip()
    if "<!ENTITY" in text:
        raise InputError("it defines XML entities, which GPX does not use; export it again")
    try:
        points = ElementTree.fromstring(text).findall(".//{*}trkpt")
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"it is not valid XML ({error}); export it again") from error
    fixes = []
    for number, point in enumerate(points, 1):
        time, height = ((point.findtext(f"{{*}}{name}") or "").strip() for name in ("time", "ele"))
        try:
            if time and height:
                fixes.append((unix_s(time), float(point.get("lat", "")), float(point.get("lon", "")), float(height)))
        except (ValueError, OverflowError) as error:
            raise InputError(f"track point {number} cannot be read ({error}); mend or remove it") from error
    if points and not fixes:
        raise InputError("its track points have no <time> or no <ele>; export the track with times and heights")
    return TrackLog.checked(fixes, is_geodetic=True)
