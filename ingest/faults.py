"""The limits on what is read, and the way in which a fault of content reaches the caller."""

import errno
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # `mastflow --help` loads this module, and must not wait for pydantic
    from .facts import OpenFact

MIB = 1 << 20
MAX_LINE_BYTES = MIB
MAX_HEADER_BYTES = 2 * MIB
MAX_COLUMNS = 10_000
FREE_UNPACKED_BYTES = 256 * MIB
MAX_UNPACK_RATIO = 200
MAX_MAST_VALUES = 250_000_000


class MastflowError(Exception):
    """A fault that the user can mend. The message names the file, the cause and the remedy."""


class UnreadableFile(Exception):
    """The file's content cannot be used. `question` asks for the key that would mend that."""

    question: "OpenFact | None" = None

    def __init__(self, path: Path, cause: str) -> None:
        super().__init__(path, cause)
        self.path = path
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.path}: {self.cause}"


class ReaderFault(UnreadableFile):
    """Reading failed through no known fault of the file, so the next run tries it again."""


class ContentError(Exception):
    """A fault of content, raised where the file's name is not known."""


class UnsettledKey(ContentError):
    """The file cannot be read until the site file gives `key`, so `mastflow init` asks for it."""

    def __init__(self, key: str, text: str, example: str = "") -> None:
        super().__init__(f"{text}; set `{key}`" + (f", such as to {example}" if example else ""))
        from .facts import OpenFact

        self.question = OpenFact(key, text, True, example)


@contextmanager
def blamed_on(path: Path) -> Iterator[None]:
    """Turn any failure of a reader into an UnreadableFile that names `path`. OSError passes."""
    try:
        yield
    except (UnreadableFile, MemoryError):
        raise
    except ContentError as error:
        refusal = UnreadableFile(path, str(error))
        refusal.question = error.question if isinstance(error, UnsettledKey) else None
        raise refusal from None
    except ImportError as error:
        cause = f"reading it needs the package {error.name or error}, which cannot be imported"
        raise ReaderFault(path, f"{cause}; install it, and run again") from error
    except Exception as error:
        # Decoders raise OSError too, but without the positive number that the system gives.
        if isinstance(error, OSError) and (error.errno or 0) > 0:
            raise
        raise ReaderFault(
            path,
            f"mastflow failed on it ({type(error).__name__}: {str(error)[:200]}). The file may be "
            "sound, in a format that was not foreseen: please report this",
        ) from error


@contextmanager
def decoding(format: str) -> Iterator[None]:
    """Around a library that decodes a format: it fails in many ways on bytes that are not sound."""
    try:
        yield
    except (ContentError, ImportError, MemoryError, NameError, AttributeError):
        raise
    except Exception as error:
        if isinstance(error, OSError) and (error.errno or 0) > 0 and error.errno != errno.EINVAL:
            raise  # The system's own. EINVAL is a seek to where a damaged file points.
        detail = f"{type(error).__name__}: {str(error)[:120]}"
        advice = "fetch it again, unless other programs can open it"
        raise ContentError(
            f"its {format} structure cannot be decoded ({detail}); {advice}"
        ) from None


def check_column_count(count: int) -> None:
    if count > MAX_COLUMNS:
        raise ContentError(f"it has {count} columns, and the limit is {MAX_COLUMNS}")


def check_unpacked_size(unpacked: int, packed: int) -> None:
    if unpacked > max(FREE_UNPACKED_BYTES, MAX_UNPACK_RATIO * packed):
        raise ContentError(
            f"it unpacks to over {FREE_UNPACKED_BYTES // MIB} MiB and over {MAX_UNPACK_RATIO} "
            "times its size, which is the limit; unpack it yourself if you trust it"
        )


def line_too_long() -> ContentError:
    return ContentError(f"it has a line of over {MAX_LINE_BYTES // MIB} MiB, which is the limit")


def listed(names: Sequence[str], most: int = 60) -> str:
    """Names for a message: quoted, with control characters escaped, and not too many."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(repr(name[:80]) for name in names[:most]) + more
