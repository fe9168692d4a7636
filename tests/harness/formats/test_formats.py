import io
import math
import tempfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harness.formats import FORMATS, FormatError, ReadOptions, read, write
from harness.formats.numbers import to_text
from harness.strategies import matrices

CLEAN = [[Fraction(3, 2), 7, None], [4, Fraction(-1, 4), 9], [8, 5, 2]]
CSV = "1.5,7,inf\n4,-0.25,9\n8,5,2\n"
LABELLED = ",Müller,B 2,C\nZoë,1.5,7,inf\nJob 2,4,-0.25,9\nx,8,5,2\n"


def parsed(content, **options):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "matrix")
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(path, ReadOptions(**options))


def rows(content, **options):
    return list(parsed(content, **options).rows())


def npy(array, **options):
    stream = io.BytesIO()
    np.save(stream, array, **options)
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(CSV.encode(x) for x in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(CSV.replace("\n", x) for x in ("\r\n", "\r", "\n\n", ",\n", "\n,,\n", " # note\n")),
        *(CSV.replace(",", x) for x in ("\t", "   ", " \t ", ", ", ";", " | ")),
        *(CSV.replace("inf", x) for x in ("Inf", "INF", "+Infinity", "∞")),
        *(
            f"{x}\n{CSV}"
            for x in ("# a, b", "% 1,2,3", "Costs", "Costs,,", "Costs for 2024", "sep=,", "a,b,c")
        ),
        "Costs 2024\n" + CSV.replace(",", " "),
        CSV.replace(",", ";").replace(".", ","),
        CSV.replace(",", "\t").replace(".", ","),
        CSV.replace("-", "\u2212").rstrip(),
        '"1,5","7","inf"\n4,"-0,25",9\n8,5,2',
        ",,,\n,1.5,7,inf\n,4,-0.25,9\n,8,5,2",
        "15e-1,7.,inf\n+4,-1/4,9\n8,5,2",
        ",0,1,2\n0,1.5,7,inf\n1,4,-0.25,9\n2,8,5,2\n",
        "a b c\nx 1.5 7 inf\ny 4 -0.25 9\nz 8 5 2\n",
        '[[1.5, 7, Infinity], [4, "-1/4", 9], [8, 5, 2]]',
        '{"matrix": [[1.5, 7, "inf"], [4, -0.25, 9], [8, 5, 2]]}',
        " 3\n 1.5 7 inf 4\n -0.25 9 8 5\n 2\n",
        "3\n1 1 1.5\n1 2 7\n2 1 4\n2 2 -0.25\n2 3 9\n3 1 8\n3 2 5\n3 3 2\n",
        "c x\np asn\t6 8\nn 1\n\nn 3\nc y\nn 5\na 1 2 1.5\na 1 4 7\na 3 2 4\na 3 4 -0.25\n"
        "a 3 6 9\na 5 2 8\na 5 4 5\na 5 6 2",
        npy(np.asfortranarray([[1.5, 7, math.inf], [4, -0.25, 9], [8, 5, 2]], ">f4")),
    ],
    ids=lambda x: ascii(x)[:40],
)
def test_files_as_people_save_them(content):
    assert rows(content) == CLEAN


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("top", ["", "worker", "Plan\n", "Plan,,,\n\nworker"])
def test_labels(encoding, delimiter, top):
    matrix = parsed((top + LABELLED).replace(",", delimiter).encode(encoding))
    assert (matrix.row_labels, matrix.column_labels) == (
        ["Zoë", "Job 2", "x"],
        ["Müller", "B 2", "C"],
    )
    assert list(matrix.rows()) == CLEAN


@pytest.mark.parametrize(
    ("content", "place", "options", "settled"),
    [
        ("1,,3\n4,5,6", "line 1, column 2", {"empty": "forbidden"}, [[1, None, 3], [4, 5, 6]]),
        ("1,2\n3,", "line 2, column 2", {"empty": "zero"}, [[1, 2], [3, 0]]),
        ("[[1, null]]", "row 1, column 2", {"empty": "forbidden"}, [[1, None]]),
        ("0,1\n5,6\n7,8", "line 1", {"header": True}, [[5, 6], [7, 8]]),
        ("0,1\n5,6\n7,8", "line 1", {"header": False}, [[0, 1], [5, 6], [7, 8]]),
        ("0,5,6\n1,7,8", "line 1", {"labels": True}, [[5, 6], [7, 8]]),
        ("#1,5,6\n#2,7,8", "line 1", {"labels": True}, [[5, 6], [7, 8]]),
        ("a,5,6\n7,7,8", "line 1", {"labels": True}, [[5, 6], [7, 8]]),
        ("1,234\t5\n6\t7", "line 1", {"decimal": "point"}, [[1234, 5], [6, 7]]),
        ("1.234;5\n6;7", "line 1", {"decimal": "comma"}, [[1234, 5], [6, 7]]),
        (
            "3\n1 1 5\n2 2 6\n3 3 7",
            "line 1",
            {"format": "orlib"},
            [[1, 1, 5], [2, 2, 6], [3, 3, 7]],
        ),
    ],
)
def test_an_ambiguous_file_names_the_place_and_the_option(content, place, options, settled):
    with pytest.raises(FormatError, match=f"{place}.*--{next(iter(options))}"):
        parsed(content)
    assert rows(content, **options) == settled


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("# nothing\n", "no numbers"),
        ("a,b\nc,d", "no numbers"),
        ("1,2\n3\n", "line 2 has 1 cells"),
        ("1,2\n3,4,5\n", "line 1 has 2 cells, but line 2 has 3"),
        ("1,2\n3,x\n", "line 2, column 2: 'x' is not a number"),
        ("1,x\n3,4\n", "line 1, column 2"),
        ("nan,NaN\n3,4\n", "line 1, column 1"),
        ("#N/A,2\n3,4\n", "line 1, column 1"),
        ("$1,$2\n3,4\n", "line 1, column 1"),
        ("1,1e999999999\n3,4", "exponent"),
        ("1," + "9" * 200_000, "limit"),
        ('1,"2\n3,4', "quotation"),
        ("999999999\n1 1 5\n", "limit"),
        ("4\n1 2 3 4\n5 6", "needs 16 costs"),
        ("2\n1 1 5\n1 3 6\n", "line 3: 3 is not a column"),
        ("2\n1 1 5\n1 1 6\n", "line 3 gives the arc of line 2 another cost"),
        ("p asn 9999999999 1\nn 1\na 1 2 3", "limit"),
        ("p asn 2 2\nn 1\na 1 2 3", "declares 2 arcs"),
        ("[[1, 2], [3]]", "row 2 has 1"),
        ("[[true]]", "not a number"),
        ("[[1e999999999]]", "exponent"),
        ("[" * 100_000, "nested"),
        (b"PK\x03\x04xx", "workbook"),
        (bytes(100), "binary"),
        (npy(np.array([[{}]]), allow_pickle=True), "pickles"),
        (npy(np.ones(3)), "not a matrix"),
        (npy(np.array([[1, math.nan]])), "row 1, column 2"),
        (npy(np.ones((2, 2)))[:-1], "bytes"),
        (npy(np.ones((2, 2))).replace(b"(2, 2), }" + b" " * 10, b"(200000, 200000), }"), "limit"),
    ],
    ids=lambda x: ascii(x)[:25],
)
def test_damaged_files(content, message):
    with pytest.raises(FormatError, match=message):
        parsed(content)


def test_square_matrices_that_begin_like_a_header_are_costs_with_a_note():
    matrix = parsed("0,1,2\n1,0,1\n2,1,0")
    assert (matrix.values.shape, "--header" in matrix.notes[0]) == ((3, 3), True)


def test_decimals_are_exact():
    assert rows("0.1,9007199254740993\n1e-30,1.000000000000000000001") == [
        [Fraction(1, 10), 2**53 + 1],
        [Fraction(1, 10**30), 1 + Fraction(1, 10**21)],
    ]


@given(st.fractions())
def test_numbers_print_exactly(value):
    assert Fraction(to_text(value)) == value


@pytest.mark.parametrize("format", FORMATS)
@given(data=st.data())
def test_round_trip(format, data):
    kinds = ["arbitrary", "tied", "negative"] + ([] if format == "npy" else ["rational", "huge"])
    matrix = data.draw(matrices(data.draw(st.sampled_from(kinds))).filter(lambda x: len(x) > 1))
    with tempfile.TemporaryDirectory() as folder:
        write(matrix, path := Path(folder, "matrix"), format=format)
        assert (
            list(read(path).rows()) == list(read(path, ReadOptions(format=format)).rows()) == matrix
        )


SAMPLES = [
    CSV,
    LABELLED,
    "2\n1 2 3 4",
    "2\n1 1 5\n2 2 6",
    "p asn 2 1\nn 1\na 1 2 3",
    '{"matrix": [[1, 2.5]], "rows": ["a"]}',
    "a;b\n1,5;2\n",
]
PIECES = st.sampled_from([b"", *(x.encode() for x in ',;\t \n"#-.e09a[|%')]) | st.binary(max_size=3)
OPTIONS = st.fixed_dictionaries({}, optional={
    "format": st.sampled_from(FORMATS), "header": st.booleans(), "labels": st.booleans(),
    "empty": st.just("zero"), "decimal": st.just("comma"),
})  # fmt: skip


@settings(max_examples=10 * settings.default.max_examples)
@given(
    st.sampled_from([*map(str.encode, SAMPLES), npy(np.eye(2))]),
    st.lists(st.tuples(st.integers(0, 90), st.integers(0, 9), PIECES), max_size=5),
    OPTIONS,
)
def test_damage_gives_a_matrix_or_a_clean_error(content, edits, options):
    for place, length, piece in edits:
        place %= len(content) + 1
        content = content[:place] + piece + content[place + length :]
    try:
        matrix = parsed(content, **options)
    except FormatError as error:
        message = str(error)
    else:
        message = ""
        for labels, size in zip(
            (matrix.row_labels, matrix.column_labels), matrix.values.shape, strict=True
        ):
            assert labels is None or len(labels) == size
    assert "\n" not in message
