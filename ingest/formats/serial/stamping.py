"""What surrounds a sonic's message: its checksum, and the stamp of the program that logs it."""

import re
from dataclasses import dataclass
from functools import reduce
from operator import xor

from ...table import Column
from ...time.stamps import fields_of

_PADDING = b" \t,;:|-<>[](){}\"'\x02\x03\xef\xbb\xbf"
# The name of a stamp in JSON, and what Python prints around bytes.
_WRAPPING = re.compile(rb'^.*"\s*:|b\'$|\\r|\\n')
_DELIMITER = re.compile(rb"\s*[,;\t|]\s*")


@dataclass(frozen=True)
class Stamping:
    """The columns that the text around a message fills. Most often it is one, or none."""

    columns: tuple[Column, ...]

    def cells(self, around: bytes) -> list[bytes]:
        if not self.columns:
            return []
        text = _bare(around)
        return [text.replace(b",", b".")] if len(self.columns) == 1 else _DELIMITER.split(text)


def _bare(around: bytes) -> bytes:
    return _WRAPPING.sub(b"", around.rstrip(b" ,")).strip(_PADDING)


def find_stamping(surroundings: list[bytes]) -> Stamping:
    """From the text around each of the first messages."""
    texts = sorted((_bare(around) for around in surroundings), key=len)
    usual = texts[len(texts) // 2]
    if not re.search(rb"\d", usual):
        return Stamping(())
    count = 1 if fields_of(usual.decode("latin-1")) else len(_DELIMITER.split(usual))
    is_time = count == 1 and re.search(rb"\d:\d\d|^\d{10}", usual)
    return Stamping((Column("time" if is_time else ""),) * count)


def adds_up(match: re.Match[bytes]) -> bool:
    """Whether a message's `sum` is the exclusive or of the bytes of its `body`."""
    return bool(match["sum"]) and reduce(xor, match["body"], 0) == int(match["sum"], 16)
