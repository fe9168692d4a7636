"""Writes a Coq project into a folder that may hold an earlier one, or the user's own files.

Each file ends with a comment that holds a checksum of the rest. A file whose checksum is right is
ours and is unchanged, so it may be replaced or removed. Any other file is left as it is.
"""

import hashlib
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from harness import storage

CHECKSUM_LENGTH = 16
# make would obey one of these in place of our Makefile.
OTHER_MAKEFILES = ("GNUmakefile", "makefile")
# What Coq makes of a file NAME.v.
COMPILED_FILES = ("{}.vo", "{}.vok", "{}.vos", "{}.glob", ".{}.aux")


def check(folder: Path) -> None:
    """Make the folder if it is missing, and raise ValueError if it cannot take a project.

    Commands call this first, so that no long work is spent on an output that cannot be kept.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        present = os.listdir(folder)
    except FileExistsError:
        raise ValueError(f"cannot write a Coq project in {folder}: it is not a folder") from None
    except OSError as error:
        raise ValueError(f"cannot write a Coq project in {folder}: {error.strerror}") from None
    if not os.access(folder, os.W_OK):
        raise ValueError(f"cannot write a Coq project in {folder}: it is read-only")
    build_files = ("Makefile", "_CoqProject", *OTHER_MAKEFILES)
    _refuse_to_replace(folder / name for name in build_files if name in present)


def write(folder: Path, files: Mapping[str, str]) -> None:
    """Write the files, given by name, and remove what is left of an earlier project.

    A file that would not change is not touched, so `make` does not check it again. Raises
    ValueError, before writing anything, if a file of the user's is in the way.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write(Path(folder), {"Old.v": "Check 1.\\n"})
    ...     write(Path(folder), {"New.v": "Check 2.\\n"})
    ...     os.listdir(folder)
    ['New.v']
    """
    check(folder)
    _refuse_to_replace(folder / name for name in files)
    for source in sorted(folder.glob("*.v")):
        if source.name not in files and _is_ours(source):
            for pattern in COMPILED_FILES:
                (folder / pattern.format(source.stem)).unlink(missing_ok=True)
            source.unlink()
    for name, text in files.items():
        path = folder / name
        content = text.encode()
        content += _last_line(path, content)
        if not path.exists() or path.read_bytes() != content:
            with storage.replacing(path) as stream:
                stream.write(content)


def _refuse_to_replace(paths: Iterable[Path]) -> None:
    for path in paths:
        if os.path.lexists(path) and not _is_ours(path):
            raise ValueError(
                f"{path} is in the way of the Coq project: epsa did not write it, or it has been "
                "edited since. Move it, or choose another folder"
            )


def _is_ours(path: Path) -> bool:
    if not path.is_file() or not os.access(path, os.R_OK):
        return False
    *lines, last = path.read_bytes().splitlines(keepends=True) or [b""]
    return last == _last_line(path, b"".join(lines))


def _last_line(path: Path, content: bytes) -> bytes:
    checksum = hashlib.sha256(content).hexdigest()[:CHECKSUM_LENGTH]
    note = f"Written by epsa, with checksum {checksum}."
    return (f"(* {note} *)\n" if path.suffix == ".v" else f"# {note}\n").encode()
