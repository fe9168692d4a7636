"""The manual's rules for tables, uncalculated workbooks, early limits, and writing to a Matrix."""

import dataclasses
import io
import random
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harness.formats import FormatError, ReadOptions, limits, loading, read

PEOPLE = ["Ann", "Bo", "Sam", "Max", "Dana", "Eve", "Li", "Omar"]
TASKS = ["paint", "wire", "plumb", "roof", "tile", "dig", "weld", "sand"]


@pytest.fixture(scope="module")
def parsed(tmp_path_factory):
    path = tmp_path_factory.mktemp("rules") / "costs"

    def call(content, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(path, ReadOptions(**options))

    return call


@st.composite
def scores(draw):
    row = st.lists(
        st.integers(1, draw(st.sampled_from([3, 5]))),
        min_size=(n := draw(st.integers(2, 8))),
        max_size=n,
    )
    return draw(st.lists(row, min_size=2, max_size=8))


@given(scores(), st.sampled_from(["", "worker", "Ort"]), st.sampled_from(",;\t"))
def test_a_fully_labelled_table_is_read_as_it_stands(parsed, costs, corner, delimiter):
    frame = pd.DataFrame(costs, PEOPLE[: len(costs)], TASKS[: len(costs[0])])
    matrix = parsed(frame.to_csv(index_label=corner, sep=delimiter))
    assert list(matrix.rows()) == costs
    assert (matrix.row_labels, matrix.column_labels) == (list(frame.index), list(frame.columns))


@pytest.mark.parametrize("top", [3, 9, 99])
@pytest.mark.parametrize("columns", [[0, 1, 2], ["V1", "V2", "V3"], TASKS[:3]])
def test_a_narrow_table_with_an_index_is_a_matrix(parsed, top, columns):
    generator = random.Random(top)
    for m in range(2, 20):
        costs = [[generator.randint(1, top) for _ in columns] for _ in range(m)]
        assert list(parsed(pd.DataFrame(costs, columns=columns).to_csv()).rows()) == costs


@pytest.mark.parametrize("m", [3, 4])
def test_a_header_that_counts_above_rankings_is_no_worker(parsed, m):
    rankings = "\n".join(["Ann,2,3,1", "Bo,3,1,2", "Cy,1,2,3", "Di,2,1,3"][:m])
    assert parsed(f"Plant,1,2,3\n{rankings}").shape == (m, 3)
    with pytest.raises(FormatError, match="--no-header or --header"):
        parsed(f"Werk,1,2,3\n{rankings}")


@pytest.mark.parametrize(
    ("content", "options", "shape"),
    [
        ("id,paint\n1,82\n2,77", {"labels": False}, (2, 2)),
        ("id,paint\n1,82\n2,77", {"keep": "id"}, (2, 2)),
        ("worker,1,2,3\nAnn,82,83,69", {"header": False}, (2, 3)),
        (",a,b,Total\nAnn,82,83,165\nBo,77,37,114", {"keep": "Total"}, (2, 3)),
        ("worker,task,cost\n1,1,82\n1,2,83", {"arcs": False, "labels": False}, (2, 3)),
    ],
)
def test_an_option_settles_its_question(parsed, content, options, shape):
    assert parsed(content, **options).shape == shape


def with_formula(stored, *, calculate_on_load):
    """A labelled 2 by 2 sheet, whose cell C3 is a formula with this stored value."""
    book = openpyxl.Workbook()
    for row in ([None, "a", "b"], ["Ann", 1, 2], ["Bo", 3, "=B3-3"]):
        book.active.append(row)
    book.calculation.fullCalcOnLoad = calculate_on_load
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(edited := io.BytesIO(), "w") as target:
        for name in source.namelist():
            before, formula, after = source.read(name).partition(b"</f>")
            if formula:
                after = f"<v>{stored}</v>".encode() + after[after.index(b"</c>") :]
            target.writestr(name, before + formula + after)
    return edited.getvalue()


def test_a_formula_that_was_never_calculated_is_refused_unless_it_is_left_out(parsed):
    content = with_formula(0, calculate_on_load=True)
    with pytest.raises(FormatError, match=r"cell C3 .* recalculate"):
        parsed(content)
    assert list(parsed(content, skip_column="b").rows()) == [[1], [3]]


@pytest.mark.parametrize(("stored", "flag"), [(0, None), (0, False), (7, True)])
def test_a_calculated_formula_gives_its_value(parsed, stored, flag):
    content = with_formula(stored, calculate_on_load=flag)
    assert list(parsed(content).rows()) == [[1, 2], [3, stored]]


def test_a_coloured_empty_cell_is_no_part_of_the_table(parsed):
    book = openpyxl.Workbook()
    book.active.append([1, 2])
    book.active.append([3, 4])
    book.active["A1048576"].fill = openpyxl.styles.PatternFill("solid", "FF0000")
    book.save(saved := io.BytesIO())
    assert list(parsed(saved.getvalue()).rows()) == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("head", "line"),
    [
        ("", "7\n"),
        ("a,b\n", "7,8\n"),
        ("", "7 8 9\r"),
        ("", "Ann;1;2;3;4\n"),
        ("p asn 4 99999999\n", "a 1 2 3\n"),
        ("%%MatrixMarket matrix array real general\n99999 99999\n", "7\n"),
    ],
)
def test_reading_stops_once_a_limit_is_passed(monkeypatch, head, line):
    monkeypatch.setattr(limits, "MAX_SIDE", 50_000)
    stream = io.BytesIO((head + line * 2_000_000).encode())
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(stream))
    with pytest.raises(FormatError, match="past the limit"):
        read("-")
    assert stream.tell() < 2 * loading.CHUNK_BYTES


def test_a_list_of_arcs_may_have_more_lines_than_a_side(parsed, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SIDE", 200)
    arcs = "".join(f"{i},{j},7\n" for i in range(100) for j in range(100))
    assert parsed(f"worker,task,cost\n{arcs}").shape == (100, 100)


@pytest.mark.parametrize("content", ["2\n1 1 5\n2 2 6", "p asn 4 2\nn 1\nn 2\na 1 3 5\na 2 4 6"])
def test_a_sparse_file_gives_a_matrix_that_can_be_changed(parsed, content):
    matrix = parsed(content)
    assert list(dataclasses.replace(matrix, denominator=2).rows()) == [[2.5, None], [None, 3]]
    matrix.values[0, 1] = 9
    assert matrix.cost(0, 1) == 9
    assert matrix.numerators.costs.tolist() == [5, 9, 6]
    matrix.values = matrix.values * 2
    assert list(matrix.rows()) == [[10, 18], [None, 12]]


def test_what_was_read_follows_an_infeasible_verdict(epsa):
    Path("costs.csv").write_text("1,inf\n2,inf\n")
    _, printed, _ = epsa("solve", "costs.csv")
    verdict, last = printed.splitlines()
    assert verdict.startswith("infeasible: ")
    assert last.startswith("read a 2 by 2 matrix")


def test_reordering_the_ends_of_arcs_transposes_the_matrix_with_its_labels_and_says_so(parsed):
    arcs = pd.DataFrame(
        [(person, task, len(person) * len(task)) for person in PEOPLE[:2] for task in TASKS[:3]],
        columns=["worker", "task", "cost"],
    )
    usual = parsed(arcs.to_csv(index=False))
    reordered = parsed(arcs[["cost", "task", "worker"]].to_csv(index=False))
    assert reordered.values.tolist() == usual.values.T.tolist()
    assert (reordered.row_labels, reordered.column_labels) == (TASKS[:3], PEOPLE[:2])
    assert "the rows in column 2, the columns in column 3" in reordered.notes[0]


def test_small_sums_of_nine_costs_get_a_question(parsed):
    with pytest.raises(FormatError, match="--skip-row Jumla"):
        parsed(",a,b,c\nAnn,3,3,3\nBo,2,3,2\nCy,1,1,2\nJumla,6,7,7")


@pytest.mark.parametrize("ids", [(1, 2, 3), (11, 12, 13), (3, 1, 2), (2, 5, 7), (907, 311, 548)])
def test_ids_under_an_unknown_name_get_a_question(parsed, ids):
    costs = ["82,83", "77,37", "11,69"]
    lines = [f"{label},{row}" for label, row in zip(ids, costs, strict=True)]
    with pytest.raises(FormatError, match="--no-labels or --labels"):
        parsed("\n".join(["osoba,paint,wire", *lines]))
