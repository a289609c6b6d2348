"""Text files as people's editors save them."""

import codecs
import re
import unicodedata

from realtime.errors import InputError

_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff\x1a]")


def decode(data: bytes) -> str:
    """Return the text, with plain newlines, of a file in UTF-8, UTF-16, UTF-32 or Windows-1252."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in data[:2]:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    else:
        encodings = ["utf-8-sig", "cp1252", "latin-1"]
    for encoding in encodings:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return re.sub("\r+\n?", "\n", text)
    raise InputError("this is not a text file; save it as UTF-8")


def plain(text: str) -> str:
    """Return a name or a number without its typography: odd spaces and minus signs, wide digits and invisible marks."""
    if text.isascii():
        return text.strip(" \t\n\x1a")
    return _INVISIBLE.sub("", unicodedata.normalize("NFKC", text)).replace("\u2212", "-").replace("\u2013", "-").strip()
