"""Workbooks, gzip, sparse files and the bulk reading of numbers."""

import gzip
import io
import tracemalloc
import zipfile
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harness.formats import FormatError, ReadOptions, limits, read

MARKET = "%%MatrixMarket matrix "
OCTAVE = "# name: C\n# type: sparse matrix\n# nnz: 2\n# rows: 2\n# columns: 2\n1 1 5\n2 2 0\n"


@pytest.fixture(scope="module")
def rows(tmp_path_factory):
    path = tmp_path_factory.mktemp("other") / "costs"

    def call(content, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return list(read(path, ReadOptions(**options)).rows())

    return call


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, lines in sheets.items():
        sheet = book.create_sheet(name)
        for line in lines:
            sheet.append(line)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def test_a_workbook(rows):
    plan = [["Plan"], [], [None, None, "a", "b"], [None, "Ann", 0.1, 1.234], [None, "Bo", "3", 4]]
    right = [[Fraction(1, 10), Fraction(1234, 1000)], [3, 4]]
    assert rows(workbook(About=[["Read this"]], May=plan)) == right
    both = workbook(April=[[7]], May=plan)
    assert [rows(both, sheet=x) for x in ("May", "2", "April")] == [right, right, [[7]]]
    assert rows(workbook(May=[[1.234, "2,5"]]), decimal="comma") == [[Fraction(1234, 1000), 2.5]]


def zipped(**files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "right"),
    [
        (
            MARKET + "coordinate real general\n%\n2 3 2\n1 3 0\n2 1 2.5",
            [[None, None, 0], [2.5, None, None]],
        ),
        (MARKET + "coordinate integer symmetric\n2 2 2\n1 1 4\n2 1 7", [[4, 7], [7, None]]),
        (MARKET + "coordinate integer skew-symmetric\n2 2 1\n2 1 7", [[None, -7], [7, None]]),
        (MARKET + "array integer general\n2 3\n1\n2\n3\n4\n5\n6", [[1, 3, 5], [2, 4, 6]]),
        (MARKET + "array real symmetric\n2 2\n1\n2\ninf", [[1, 2], [2, None]]),
        (MARKET + "array real hermitian\n2 2\n1\n2\n3", [[1, 2], [2, 3]]),
        (MARKET + "array real skew-symmetric\n2 2\n3", [[0, -3], [3, 0]]),
        (OCTAVE, [[5, None], [None, 0]]),
        (f"2\n1 1 {2**63}\n2 2 {-(2**70)}", [[2**63, None], [None, -(2**70)]]),
    ],
    ids=lambda x: ascii(x)[22:60],
)
def test_declared_formats_plain_and_packed(rows, content, right):
    assert rows(content) == rows(gzip.compress(content.encode())) == right


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (MARKET + "coordinate pattern general\n1 1 1\n1 1", "line 1: .* real or integer"),
        (MARKET + "coordinate real general\n2 2 3\n1 1 5", "line 2 declares 3 arcs"),
        (MARKET + "coordinate real general\n2 2 2\n1 1 5\n1 1 5", "line 4 lists .* again"),
        (MARKET + "coordinate real general\n2 2 1\n0 1 5", "line 3: 0 is not a row"),
        (MARKET + "coordinate real general\n2 2 99999999999\n", "limit of 20,000,000 arcs"),
        (MARKET + "array real general\n99999 99999\n", "limit"),
        (MARKET + "array real general\n2 2\n1\n2\n3", "needs 4 costs"),
        (OCTAVE * 2, "line 8: a second variable"),
        (gzip.compress(b"1,2\n3,4")[:-9], "gzip file is damaged"),
        (gzip.compress(gzip.compress(b"1")), "packed twice"),
        (gzip.compress(b"0," * 3_000_000), "limit"),
        (workbook(a=[[1]], b=[[2]]), "sheets a, b: choose one with --sheet"),
        (workbook(a=[[1, "=A1+1"], [3, 4]]), "cell B1 has a formula but no stored value"),
        (workbook(a=[[1, 2], [3, True]]), "row 2, column 2"),
        (workbook(a=[[1]])[:-200], "damaged"),
        (zipped(a="1,2"), "not an .xlsx workbook"),
    ],
    ids=lambda x: x[:25] if isinstance(x, str) else "",
)
def test_refusals(rows, content, message):
    with pytest.raises(FormatError, match=message):
        rows(content)


@pytest.mark.parametrize("pack", [gzip.compress, lambda x: zipped(sheet=x)])
def test_the_limits_hold_after_unpacking(rows, monkeypatch, pack):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 10_000)
    with pytest.raises(FormatError, match="unpacked, it is past the limit"):
        rows(pack(b"1,2\n" * 3000))


@pytest.mark.parametrize(("limit", "word"), [("MAX_LINES", "lines"), ("MAX_CELLS", "entries")])
def test_packed_text_is_measured_before_it_is_kept(rows, monkeypatch, limit, word):
    monkeypatch.setattr(limits, "MAX_LINES", 200)
    monkeypatch.setattr(limits, limit, 50)
    with pytest.raises(FormatError, match=f"past the limit of 50 {word}"):
        rows(gzip.compress(b"1,2,3,4,5\n" * 100))


DECIMALS = st.builds(
    lambda digits, places: f"{Decimal(digits).scaleb(-places):f}",
    st.integers(-(10**15), 10**15) | st.integers(-(10**20), 10**20),
    st.integers(0, 18),
)


@given(st.lists(DECIMALS | st.sampled_from(["inf", "0.1", "1e-7"]), min_size=2, max_size=4))
def test_reading_in_bulk_is_exact(rows, cells):
    right = [None if x == "inf" else Fraction(x) for x in cells]
    assert rows(",".join(cells), format="csv", header=False, labels=False) == [right]


def test_blocks_with_different_decimals_share_one_denominator(rows):
    lines = ["1.5,2"] * 30_000 + ["0.0625,inf", f"{2**62},1/3"]
    found = rows("\n".join(lines))
    assert found[0::30_000] + found[-1:] == [[1.5, 2], [0.0625, None], [2**62, Fraction(1, 3)]]


N = 3000
DIAGONAL = [(i, i, i % 7) for i in range(1, N + 1)]
SPARSE = {
    "orlib": [f"{N}", *(f"{i} {j} {c}" for i, j, c in DIAGONAL)],
    "market": [
        f"{MARKET}coordinate real general\n{N} {N} {N}",
        *(f"{i} {j} {c}.0" for i, j, c in DIAGONAL),
    ],
    "dimacs": [f"p asn {2 * N} {N}", *(f"n {i}\na {i} {N + j} {c}" for i, j, c in DIAGONAL)],
    "list": ["worker,task,cost", *(f"w{i},t{j},{c}" for i, j, c in DIAGONAL)],
}


@pytest.mark.parametrize("kind", SPARSE)
@pytest.mark.slow
def test_sparse_files_are_never_made_dense(epsa, kind):
    Path("m").write_text("\n".join(SPARSE[kind]))
    epsa("solve", "m")  # so that what it imports is not counted
    tracemalloc.start()
    found = epsa("solve", "m", "--json", "--certificate", "c.json").json
    valid = epsa("verify", "m", "c.json", "--json").json["valid"]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (found["objective"], found["shape"], valid) == (
        sum(x[2] for x in DIAGONAL),
        [N, N],
        True,
    )
    assert peak < N * N  # less than a byte an entry


def test_a_declared_size_costs_little(epsa):
    Path("m").write_text("200000\n1 1 5\n2 2 6\n")
    assert epsa("solve", "m", "--certificate", "c.json").code == 1
    assert epsa("verify", "m", "c.json").code == 0
    with pytest.raises(FormatError, match="as a dense matrix"):
        read("m").values  # noqa: B018


def test_a_sparse_file_still_has_dense_values(epsa):
    Path("m").write_text("2\n1 1 0.5\n2 2 6\n")
    matrix = read("m")
    assert (matrix.values.tolist(), matrix.cost(0, 0)) == ([[5, None], [None, 60]], 0.5)


def test_nan_can_forbid_in_an_array(rows):
    np.save(stream := io.BytesIO(), np.array([[np.nan, 2], [3, 999]]))
    assert rows(stream.getvalue(), forbidden=["nan", "999"]) == [[None, 2], [3, None]]
