"""Writes the product's files, and reads back those that it stores as JSON.

A file is written beside its place and then renamed, so an interruption never leaves half of one. A
stored JSON object names its `format` and `version`, and both are checked on reading.
"""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from typing import IO, Any

MAX_JSON_BYTES = 2**30
READ_BYTES = 2**20
MAX_DRAFT_STEM = 200  # bytes of a file's name that its draft keeps, as names are limited


def plain(value: Any) -> Any:
    """Return a Fraction as JSON holds it, an integer or a string; and any other value as it is.

    >>> plain(Fraction(7, 2)), plain(Fraction(4, 2)), plain(0.5)
    ('7/2', 2, 0.5)
    """
    if isinstance(value, Fraction):
        return value.numerator if value.denominator == 1 else str(value)
    return value


def to_json(value: Any) -> str:
    """Write JSON with exact fractions. Raises ValueError for inf or nan, which JSON cannot hold.

    >>> to_json({"objective": Fraction(7, 2)})
    '{"objective": "7/2"}'
    """
    return json.dumps(value, default=plain, allow_nan=False)


def check_writable(path: Path, *inputs: Path | str) -> None:
    """Raise ValueError if `path` is a folder, has no folder, or is one of the `inputs`.

    Commands call this first, so that no long work is spent on an output that cannot be kept.
    """
    if path.is_dir():
        raise ValueError(f"cannot write {path}: it is a folder")
    if not path.parent.is_dir():
        raise ValueError(f"cannot write {path}: its folder does not exist")
    if path.exists() and any(Path(source).exists() and path.samefile(source) for source in inputs):
        raise ValueError(f"will not write {path}: it is also an input")


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Give a stream whose bytes replace the file when the block ends without an error.

    On an error or an interruption, the old file stays whole. The new file has the old one's
    permissions. Raises as `check_writable` does.
    """
    check_writable(path)
    if path.exists() and not path.is_file():  # a pipe or a device must be written, not replaced
        with path.open("wb") as stream:
            yield stream
        return
    target = path.resolve()  # so that a symbolic link stays a link
    stem = os.fsencode(target.name)[:MAX_DRAFT_STEM].decode(errors="ignore")  # drops half a letter
    draft = target.with_name(f".{stem}.{os.getpid()}.tmp")
    try:
        with draft.open("wb") as stream:
            if target.exists():  # before any writing, so that a private file's draft is private
                with suppress(PermissionError):  # FAT and some network drives have no modes
                    shutil.copymode(target, draft)
            yield stream
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Replace the file with this text in UTF-8, all at once."""
    with replacing(path) as stream:
        stream.write(text.encode(errors="replace"))


def load(path: Path, kind: str, version: int) -> dict[str, Any]:
    """Read a stored JSON object whose `format` is `kind`, such as "epsa-certificate".

    Raises ValueError if the file is too large, is not such an object, or has another version.
    """
    data = _read_limited(path)
    try:
        record = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is not an {kind} file: it is not JSON ({error})") from None
    if not isinstance(record, dict) or record.get("format") != kind:
        raise ValueError(f"{path} is not an {kind} file")
    if record.get("version") != version:
        raise ValueError(
            f"{path} has format version {record.get('version')!r}; "
            f"this release reads version {version}"
        )
    return record


def _read_limited(path: Path) -> bytes:
    """Read a file, a pipe or a device. Raise ValueError once it passes MAX_JSON_BYTES."""
    too_large = ValueError(f"{path} is larger than {MAX_JSON_BYTES} bytes")
    if path.stat().st_size > MAX_JSON_BYTES:
        raise too_large
    pieces = []  # a single read would reserve memory for the whole limit
    size = 0
    with path.open("rb") as stream:
        while piece := stream.read(READ_BYTES):
            size += len(piece)
            if size > MAX_JSON_BYTES:
                raise too_large
            pieces.append(piece)
    return b"".join(pieces)
