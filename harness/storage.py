"""Files that the product writes: atomic, and versioned where they are read back."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import IO, Any

MAX_JSON_BYTES = 2**30


def plain(value: Any) -> Any:
    """An exact number as JSON holds it: an integer, or a string such as "7/2"."""
    if isinstance(value, Fraction):
        return value.numerator if value.denominator == 1 else str(value)
    return value


def to_json(value: Any) -> str:
    return json.dumps(value, default=plain, allow_nan=False)


def check_writable(path: Path, *inputs: Path | str) -> None:
    """Refuse an output path before any long work is spent on it."""
    if path.is_dir() or not path.parent.is_dir():
        raise ValueError(
            f"cannot write {path}: "
            f"{'it is a folder' if path.is_dir() else 'its folder does not exist'}"
        )
    if path.exists() and any(Path(x).exists() and path.samefile(x) for x in inputs):
        raise ValueError(f"will not write {path}: it is also an input")


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Write to a neighbour and rename it, so that an interruption leaves the old file whole."""
    check_writable(path)
    if path.exists() and not path.is_file():  # a pipe or a device
        with path.open("wb") as stream:
            yield stream
        return
    path = path.resolve()
    draft = path.with_name(f".{path.name[:200]}.{os.getpid()}.tmp")
    try:
        with draft.open("wb") as stream:
            yield stream
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as stream:
        stream.write(text.encode(errors="replace"))


def load(path: Path, kind: str, version: int) -> dict[str, Any]:
    """Read a stored JSON object, checking its `format` and `version`."""
    if path.stat().st_size > MAX_JSON_BYTES:
        raise ValueError(f"{path} is larger than {MAX_JSON_BYTES} bytes")
    with path.open("rb") as stream:  # by pieces: one read would reserve the whole limit
        data = b"".join(islice(iter(lambda: stream.read(2**20), b""), MAX_JSON_BYTES // 2**20))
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
