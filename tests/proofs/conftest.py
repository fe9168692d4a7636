import json
from typing import NamedTuple

import pytest

from proofs import recheck


class Result(NamedTuple):
    code: int
    text: str


@pytest.fixture
def run(tmp_path, capsys):
    """Runs the proof checker on a certificate, or on bytes.

    An acceptance must print to stdout alone, and anything else just one line to stderr.
    """

    def check(certificate, *options):
        data = certificate if isinstance(certificate, bytes) else json.dumps(certificate).encode()
        path = tmp_path / "proof.json"
        path.write_bytes(data)
        code = recheck.main([str(path), *options])
        out, err = capsys.readouterr()
        if code == 0:
            assert out
            assert err == ""
        else:
            assert out == ""
            assert err.count("\n") == 1
        return Result(code, out + err)

    return check
