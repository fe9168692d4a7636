"""Remembers which proofs have succeeded on this machine, so that a command need not repeat them.

An entry holds no proof. It records that the proof of some name succeeded, and under what
conditions: the content of every file in solver/ and proofs/, the versions of Python and z3, and the
code as it was loaded. The entry's file is named by a digest of that record, and counts only if it
holds exactly that record. So an entry that is missing, damaged or half written is simply not found.

A reused result has no theorems. Whatever needs them, such as a certificate, must use no cache.
"""

import hashlib
import json
import os
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import z3

import proofs
import solver
from proofs import ledger, loaded_code
from proofs.prover import PROVED, NotProvedError, Prover
from proofs.source.proof import read_proved_modules
from proofs.stamps import files_in, stamps_of

FORMAT = "epsa-proof-cache"
VERSION = 1
FOLDER_VARIABLE = "EPSA_CACHE_DIR"
OWNER_ONLY = 0o700


class ProofCache:
    """This machine's record of successful proofs. No fault of its folder raises an error.

    Args:
        folder: Where the entries are kept. The default is `proofs` in the folder that the variable
            EPSA_CACHE_DIR names, or else in the user's cache folder for epsa-harness.
        fresh: Reuse nothing, but still record what is proved.

    Attributes:
        reused: The names of the proofs that have been reused through this object.

    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ProofCache(folder).record("an example", ledger, succeeded=True)
    ...     [ProofCache(folder).recall(name, ledger) for name in ("an example", "another")]
    [True, False]
    """

    def __init__(self, folder: Path | str | None = None, *, fresh: bool = False) -> None:
        self.folder = _default_folder() if folder is None else Path(folder)
        self.fresh = fresh
        self.reused: list[str] = []
        self._sources: dict[str, ledger.Result] = {}  # successes, by the loaded code's digest

    def source(self, prover: Prover) -> ledger.Result:
        """The result for `ledger.SOURCE`: an earlier success if there is one, or else a new one."""
        code_digest = loaded_code.digest(ledger)
        if code_digest in self._sources and _solver_runs_as_written():
            return self._sources[code_digest]
        if self._recall(ledger.SOURCE.id, code_digest):
            result = ledger.Result(ledger.SOURCE, None, receipt=ledger.Receipt(reused=True))
        else:
            result = ledger.check_source_on_two_cores(prover)
            self.record(ledger.SOURCE.id, ledger, succeeded=result.verdict == PROVED)
        if result.verdict == PROVED:
            self._sources[code_digest] = result
        return result

    def recall(self, name: str, code: object) -> bool:
        """Whether an earlier run proved `name` with this `code`, which is a module or function."""
        return self._recall(name, loaded_code.digest(code))

    def _recall(self, name: str, code_digest: str) -> bool:
        if self.fresh:
            return False
        entry = self._entry(name, code_digest)
        if entry is None or not entry.is_stored() or not _solver_runs_as_written():
            return False
        if name not in self.reused:
            self.reused.append(name)
        return True

    def record(self, name: str, code: object, *, succeeded: bool) -> None:
        """Record a success. A failure removes any entry, since it casts doubt on that."""
        entry = self._entry(name, loaded_code.digest(code))
        if entry is None:
            return
        with suppress(OSError):
            if succeeded:
                entry.store()
            else:
                entry.path.unlink()

    def _entry(self, name: str, code_digest: str) -> "_Entry | None":
        """The entry that a success would have, or None if the cache cannot be used."""
        files = _digest_of_files()
        if self.folder is None or files is None:
            return None
        record = {
            "format": FORMAT,
            "version": VERSION,
            "proved": name,
            "files": files,
            "loaded_code": code_digest,
            "python": sys.version,
            "z3": z3.get_full_version(),
        }
        content = json.dumps(record).encode()
        return _Entry(self.folder / f"{hashlib.sha256(content).hexdigest()}.json", content)


def check_source(prover: Prover, cache: ProofCache | None) -> ledger.Result:
    """The result for `ledger.SOURCE`, by way of the cache if there is one."""
    if cache:
        return cache.source(prover)
    (result,) = ledger.check([ledger.SOURCE], prover)
    return result


class _Entry(NamedTuple):
    path: Path
    content: bytes

    def is_stored(self) -> bool:
        try:
            # The size comes first, because a pipe or a huge file would take for ever to read.
            has_the_size = self.path.stat().st_size == len(self.content)
            return has_the_size and self.path.read_bytes() == self.content
        except OSError:
            return False

    def store(self) -> None:
        """Write the file beside its place and rename it, so that no reader sees half of it."""
        self.path.parent.mkdir(OWNER_ONLY, parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=self.path.parent) as drafts:
            draft = Path(drafts, self.path.name)
            draft.write_bytes(self.content)
            draft.replace(self.path)


def _default_folder() -> Path | None:
    if chosen := os.environ.get(FOLDER_VARIABLE):
        return Path(chosen, "proofs")
    try:
        from platformdirs import user_cache_path

        folder = user_cache_path("epsa-harness", appauthor=False)
    except (ImportError, OSError, RuntimeError):  # such as for a user who has no home
        return None
    # A relative path would put the cache wherever the command runs, such as in a repository.
    return folder / "proofs" if folder.is_absolute() else None


def _digest_of_files() -> str | None:
    """A digest of every file in solver/ and proofs/, or None if they are not what was imported.

    The solver may have been imported long before `proofs`, so it has no stamps. An edit to it shows
    in the digest of the loaded code, and in `_solver_runs_as_written`.
    """
    digest = hashlib.sha256()
    try:
        for package in (solver, proofs):
            folder = package.__path__[0]
            for path in files_in(folder):
                digest.update(os.fsencode(package.__name__ + path.removeprefix(folder)) + b"\0")
                digest.update(hashlib.sha256(Path(path).read_bytes()).digest())
    except OSError:
        return None
    stamps = stamps_of(proofs.__path__[0])
    return digest.hexdigest() if stamps and stamps == proofs.STAMPS_AT_IMPORT else None


def _solver_runs_as_written() -> bool:
    """The solver's other files need no second search, because an entry is keyed on them."""
    try:
        read_proved_modules()
    except NotProvedError:
        return False
    return True
