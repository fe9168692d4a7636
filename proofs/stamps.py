"""Lists the files of a package, and tells whether any has been touched since an earlier look.

This module imports nothing of ours, so that `proofs` can take its look before anything else loads.
"""

import os
from collections.abc import Iterator
from typing import NamedTuple


class Stamp(NamedTuple):
    """What the file system changes when a file is written or replaced."""

    size: int
    modified: int
    changed: int  # unlike `modified`, a program cannot set this back


def files_in(folder: str) -> Iterator[str]:
    """Every file in the folder or below it, in a fixed order, apart from compiled code."""
    for parent, folders, names in os.walk(folder, followlinks=True):
        folders[:] = sorted(name for name in folders if name != "__pycache__")
        for name in sorted(names):
            yield os.path.join(parent, name)


def stamps_of(folder: str) -> dict[str, Stamp]:
    """The stamp of each file in the folder, by its path. A file that is gone has none."""
    stamps = {}
    for path in files_in(folder):
        try:
            status = os.stat(path)
        except OSError:
            continue
        stamps[path] = Stamp(status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    return stamps
