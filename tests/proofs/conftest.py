import json

import pytest

from proofs import recheck


@pytest.fixture
def run(tmp_path, capsys):
    """Runs the proof checker on a certificate, or on bytes."""

    def check(certificate, *options):
        data = certificate if isinstance(certificate, bytes) else json.dumps(certificate).encode()
        (tmp_path / "proof.json").write_bytes(data)
        code = recheck.main([str(tmp_path / "proof.json"), *options])
        out, err = capsys.readouterr()
        assert (bool(out), err.count("\n")) == ((True, 0) if code == 0 else (False, 1))
        return code, out + err

    return check
