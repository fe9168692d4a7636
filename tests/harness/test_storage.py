"""A replaced file keeps its permissions and may have any legal name; a long pipe is refused."""

import os
import stat
from pathlib import Path

import pytest

from harness import storage

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs modes and /dev/fd")


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755, 0o444])
def test_a_replaced_file_keeps_its_permissions(tmp_path, mode):
    path = tmp_path / "answer.json"
    path.write_text("old")
    path.chmod(mode)
    with storage.replacing(path) as stream:
        assert stat.S_IMODE(os.fstat(stream.fileno()).st_mode) == mode
        stream.write(b"new")
    assert path.read_text() == "new"
    assert stat.S_IMODE(path.stat().st_mode) == mode


@pytest.mark.parametrize("name", ["é" * 125, "a" + "é" * 127, "李" * 85, "a" * 255], ids=len)
def test_a_name_of_up_to_255_bytes_can_be_written(tmp_path, name):
    storage.write_text(tmp_path / name, "text")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["text"]


def test_a_pipe_is_read_up_to_the_limit_and_refused_past_it(monkeypatch):
    record = b'{"format": "epsa-case", "version": 1}'
    monkeypatch.setattr(storage, "MAX_JSON_BYTES", len(record))
    monkeypatch.setattr(storage, "READ_BYTES", 8)

    def load_from_pipe(content):
        reading, writing = os.pipe()
        os.write(writing, content)
        os.close(writing)
        try:
            return storage.load(Path(f"/dev/fd/{reading}"), "epsa-case", 1)
        finally:
            os.close(reading)

    assert load_from_pipe(record) == {"format": "epsa-case", "version": 1}
    with pytest.raises(ValueError, match=f"is larger than {len(record)} bytes"):
        load_from_pipe(record + b" ")
