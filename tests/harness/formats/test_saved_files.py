"""A file gives the matrix that it holds, or a refusal whose advice leads there."""

import random
from collections import Counter

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harness.formats import FormatError, read
from harness.formats.table import layout, margins
from tests.harness.formats.saved_files import (
    PEOPLE,
    TASKS,
    advice,
    as_options,
    random_file,
    read_with_advice,
)

COSTS = [[82, 83, 69], [77, 37, 49], [11, 69, 5]]
ROWS = "82,83,69\n77,37,49\n11,69,5"


def table(corner, names, labels, extra=("", "", ""), delimiter=","):
    rows = [f"{x},{row}{y}" for x, row, y in zip(labels.split(), ROWS.split(), extra, strict=True)]
    return "\n".join([f"{corner},{names}", *rows]).replace(",", delimiter) + "\n"


NAMED = table("worker", "paint,wire,roof", "Ann Bo Cy")
SUMS = (",234", ",163", ",85")
ARCS = [f"{i + 1},{j + 1},{x}" for i, row in enumerate(COSTS) for j, x in enumerate(row)]
LONG = "\n".join(ARCS)
NAMED_ARCS = "\n".join(f"{'ABC'[int(x[0]) - 1]},job {x[2:]}" for x in ARCS)
COST_BETWEEN = "\n".join(f"{x[0]},{x[4:]},{x[2]}" for x in ARCS)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("saved") / "costs"


def outcome(path, seed):
    saved = random_file(random.Random(seed))
    path.write_bytes(saved.content)
    rows, given = read_with_advice(path, saved.true)
    if rows == saved.costs:
        return "advised" if given else "read"
    return "refused" if rows is None else "bare" if saved.bare else "misread"


@settings(max_examples=5 * settings.default.max_examples)
@given(st.integers(0, 2**32))
def test_each_comes_back_the_same_or_is_refused(path, seed):
    assert outcome(path, seed) != "misread"


def test_most_are_read_and_few_stay_refused(path):
    counts = Counter(outcome(path, seed) for seed in range(200))
    assert (counts["read"] > 120, counts["refused"] < 10, counts["misread"]) == (True, True, 0)


@pytest.mark.parametrize(
    ("module", "name", "fault"),
    [
        (margins, "_summary", lambda *_, **__: None),
        (layout, "_named_edge", lambda *_, **__: False),
        (layout, "lists_arcs", lambda *_, **__: False),
    ],
)
def test_the_property_notices_a_rule_that_is_ignored(path, monkeypatch, module, name, fault):
    monkeypatch.setattr(module, name, fault)
    assert any(outcome(path, seed) == "misread" for seed in range(300))


@pytest.mark.parametrize(
    "content",
    [
        f"paint,wire,roof\n{ROWS}",
        table("", "2019,2021,2022", "1007 1012 1033"),
        table("worker", "2020,2021,2022", "101 102 103"),
        table("Unnamed: 0", "paint,wire,roof", "0 1 2"),
        table("worker", "paint,wire,roof", "Ann Nan NA"),
        table("employee_id", "paint,wire,roof", "17 23 42"),
        table("name,id", "paint,wire,roof", "Ann,1 Bo,2 Cy,3"),
        table("w", "a,b,c,Supply", "Ann Bo Cy", [",1"] * 3) + "Demand,1,1,1,3",
        NAMED.replace("Bo", "# 2 crew"),
        NAMED.replace("Ann", "Mary Ann").replace(",", "  "),
        table("", "Job 1,Job 2,Job 3", "1 2 3", delimiter=" ").replace("\n", "\nWorker ", 3),
        table("", "V1,V2,V3", '"1" "2" "3"', delimiter=" ").lstrip(),
        table("id,name", "paint,wire,roof", "7,Ann 3,Bo 5,Cy"),
        table("worker", "paint,wire,roof,Summe", "Ann Bo Cy", SUMS) + "Summe,170,189,123,482",
        f"worker,task,cost\n{LONG}",
        f"# worker task cost\n{LONG}".replace(",", " "),
        f"Made,2024-05-01\n{NAMED}",
        f"Table 1: costs\n{ROWS}".replace(",", " "),
        table("w", "Paint,Code,Key", "Ann Bo Cy"),
        table("id,name", "a,b,c", "7,Ann 3,#2 5,Cy", delimiter="\t"),
        f"kdo,co,cena\n{LONG}",
        NAMED_ARCS,
        f"worker,task,0\n{NAMED_ARCS}",
        f",,0\n{NAMED_ARCS}",
        table(",", "2020,2021,2022", "N,Ann N,Bo S,Cy"),
        table("id,name", "2020,2021,2022", "7,Ann 3,Bo 5,Cy"),
        table("", "", "1. 2. 3.", delimiter=" ").lstrip(),
        table("", "", "1) 2) 3)", delimiter=" ").lstrip(),
        "Table 3 Costs in 2024\n" + table("", "a,b,c", "Ann Bo Cy", delimiter=" "),
        table("", "a,b,c", "Ann Bo Cy", delimiter=" ") + "\n[3 rows x 3 columns]",
        f">> C\n\nC =\n\n{ROWS}".replace(",", "  "),
        f"Out[3]:\narray({COSTS})",
        "3 3\n" + ROWS.replace(",", " "),
        f"```csv\n{ROWS}\n```",
        "Our costs:\n\n| a | **b** | c |\n|---|:-:|--:|\n| "
        + ROWS.replace(",", " | ").replace("\n", " |\n| ")
        + " |\n\nThat is all.",
        "$" + ROWS.replace(",", ",$").replace("\n", "\n$"),
        ROWS.replace(",", ",00 €;").replace("\n", " €\n"),
        "C = [82, 83, ...\n 69; 77 37 49\n11 69 5];  % May",
        "82 83 69; 77 37 49; 11 69 5",
        "82 83 69;\n77 37 49;\n11 69 5;",
        f"import numpy as np\ncost = np.array({COSTS}, dtype=np.int64)",
        "((82, 83., 69), (77, np.float64(37.0), 49), (Fraction(22, 2), 69, 5),)",
        "     [,1] [,2] [,3]\n[1,] 82 83 69\n[2,] 77 37 49\n[3,] 11 69 5",
    ],
    ids=lambda x: ascii(x)[:40],
)
def test_one_reading(path, content):
    path.write_text(content, "utf-8")
    assert list(read(path).rows()) == COSTS


@pytest.mark.parametrize(
    "cost", [lambda i, j: abs(i - j), lambda i, j: (i - j) ** 2, max, lambda i, j: i ^ j]
)
@pytest.mark.parametrize(("m", "n"), [(3, 3), (4, 4), (6, 6), (6, 5)])
@pytest.mark.parametrize(("header", "labels"), [(True, True), (True, False), (False, True)])
def test_costs_that_count_by_design_are_no_ids(path, cost, m, n, header, labels):
    costs = [[cost(i, j) for j in range(n)] for i in range(m)]
    frame = pd.DataFrame(costs, PEOPLE[:m], TASKS[:n])
    frame.to_csv(path, header=header, index=labels)
    assert list(read(path).rows()) == costs


@pytest.mark.parametrize(
    ("content", "steps"),
    [
        (table("Pracownik", "paint,wire,roof", "17 23 42"), ["--labels"]),
        (table("Pracownik", "17,23,42", "31 12 25"), ["--header", "--labels"]),
        (table("", "31,12,25", "17 53 42"), ["--header"]),
        (table("name,id", "paint,wire,roof", "Ann,61 Bo,12 Cy,33"), ["--skip-column id"]),
        (table("w", "paint,wire,roof,Jumla", "Ann Bo Cy", SUMS), ["--skip-column Jumla"]),
        (
            table("w", "paint,wire,roof,Tarjonta", "Ann Bo Cy", [",1"] * 3) + "Kysyntä,1,1,1,",
            ["--skip-column Tarjonta", "--skip-row Kysyntä"],
        ),
        (table("w", "a,b,c,notes", "Ann Bo Cy", (",ok", ",", ",late")), ["--skip-column notes"]),
        (
            table("w", "a,b,c,Supply", "Ann Bo Cy", (",10", ",20", ",30")) + "Demand,25,15,20,60",
            ["--skip-column Supply", "--skip-row Demand"],
        ),
        (
            table("w", "a,b,c,Arz", "Ann Bo Cy", [",20"] * 3) + "Talep,20,20,20,",
            ["--skip-column Arz", "--skip-row Talep"],
        ),
        (
            table("w", "a,b,c,Supply", "Ann Bo Cy", [",1"] * 3, " ") + "Demand 1 1 1",
            ["--skip-line 5"],
        ),
        (table("", "a,b,c", "0 1 2") + "3,170,189,123", ["--skip-row 3"]),
        (table("wbs", "paint,wire,roof", "4.1 4.2 4.3"), ["--labels"]),
        (table("code", "paint,wire,roof", "1E2 7E1 3E4"), ["--labels"]),
        (table("imie,nazwisko", "1,2,3", "Ann,Lee Bo,Ng Cy,Fox"), ["--header"]),
        (f",,0\n{LONG}", ["--header"]),
        (f"nurse,km,ward\n{COST_BETWEEN}", ["--keep km"]),
        (f"worker,task,cost\n{LONG}\nTotal,,482", ["--skip-line 11"]),
        (NAMED + "Source,2024,,", ["--skip-line 5"]),
        (NAMED.replace(",", " ") + "Optimum 117", ["--skip-line 5"]),
        (NAMED.replace(",", " ") + "Counted on 3 days by the office", ["--skip-line 5"]),
        (NAMED + "# Di,1,2,3", ["--skip-line 5"]),
        (NAMED.replace("Bo", "% Bo"), ["--keep '% Bo'"]),
        (NAMED.replace("Bo", "Supply"), ["--keep Supply"]),
        (NAMED + "Source: the office", ["--skip-line 5"]),
        ("\n".join(["a,b,c", *ARCS[:-1], "3,3,5", "3,3,5"]), ["--arcs"]),
    ],
    ids=lambda x: ascii(x)[:40],
)
def test_a_doubt_names_its_place_and_what_settles_it(path, content, steps):
    path.write_text(content, "utf-8")
    given = []
    for step in steps:
        with pytest.raises(FormatError, match=r"(line|column) \d") as refusal:
            read(path, as_options(given))
        given += advice(step)
        assert given[-1] in advice(str(refusal.value))
    assert list(read(path, as_options(given)).rows()) == COSTS


@pytest.mark.parametrize(
    ("content", "options", "rows"),
    [
        ("M M 69\n77 3 49", "--forbidden M", [[None, None, 69], [77, 3, 49]]),
        ("w,x,y\nx,-,2\ny,3,x", "--forbidden - --forbidden x", [[None, 2], [3, None]]),
        ("999,1.5\n2,999.0", "--forbidden 999", [[None, 1.5], [2, None]]),
        ("Ann,a,M\nAnn,b,2\nBo,a,3", "--forbidden M", [[None, 2], [3, None]]),
        (",83\n77,37", "--empty forbidden", [[None, 83], [77, 37]]),
        (",2019,2021\n101,,3\n107,4,5", "--empty zero", [[0, 3], [4, 5]]),
        ("1,,3,\n4,5,6,", "--empty zero --skip-column 4", [[1, 0, 3], [4, 5, 6]]),
        ("1\t2\n\t\n3\t4", "--empty zero", [[1, 2], [0, 0], [3, 4]]),
        (NAMED, "--skip-row Bo --skip-column wire", [[82, 69], [11, 5]]),
        (f"i,j,c\n{LONG}", "--skip-row 2 --skip-column 1", [[83, 69], [69, 5]]),
        ("3\n1 1 5\n2 2 6\n3 1 7\n3 3 8", "--skip-row 2", [[5, None, None], [7, None, 8]]),
        ("82 000\t9 500\n7 000\t12", "", [[82000, 9500], [7000, 12]]),
        ("82 000  9 500\n 7 000     12", "", [[82000, 9500], [7000, 12]]),
        ('"1,200.5",3\n"4,500",5', "", [[1200.5, 3], [4500, 5]]),
        ("a,b,c\n1,2,3\n2,4,6\n3,6,9", "", [[1, 2, 3], [2, 4, 6], [3, 6, 9]]),
        (
            "w   a   b\nAnn   27 930   70 725\nBo   85 606   5 609",
            "",
            [[27930, 70725], [85606, 5609]],
        ),
        (",a,b\nAnn,6,5\nBo,1,1", "", [[6, 5], [1, 1]]),
        (
            ",p,r,t,v\nAnn,0,0,0,1\nBo,0,1,0,0\nCy,0,1,0,1",
            "",
            [[0, 0, 0, 1], [0, 1, 0, 0], [0, 1, 0, 1]],
        ),
        (
            "who,project,rank\nAnn,7,1\nAnn,8,2\nBo,8,1\nBo,9,2",
            "--arcs --keep rank",
            [[1, 2, None], [None, 1, 2]],
        ),
        ("Ann,82,83\nBo,77,37", "", [[82, 83], [77, 37]]),
    ],
    ids=lambda x: ascii(x)[:30],
)
def test_options_and_separators(path, content, options, rows):
    path.write_text(content, "utf-8")
    assert list(read(path, as_options(advice(options))).rows()) == rows


@pytest.mark.parametrize(
    ("content", "shape", "note"),
    [
        ("1,2,3\n2,4,6\n3,6,9\n4,8,12", (4, 3), "--header"),
        ("1,82,83\n2,77,37\n3,11,69", (3, 3), "--labels"),
        (f"2019,2021,2024\n{ROWS}", (4, 3), "--header"),
        ("0,101,107,112\n101,0,5,7\n107,5,0,3\n112,7,3,0", (4, 4), "--labels"),
        (LONG, (9, 3), "--arcs"),
        (NAMED + "Wastani,56.67,63,41", (4, 3), "--skip-row Wastani"),
        (",a,b,Arz\nAnn,82,83,10\nBo,77,37,20\nTalep,25,5,30", (3, 3), "--skip-row Talep"),
        (",a,b,Jumla\nAnn,1,1,2\nBo,2,1,3", (2, 3), "--skip-column Jumla"),
        ("82,83,1,166\n7,3,4,14\n5,5,5,15", (3, 4), "--skip-column 4"),
        ("1,200;3,400\n5,600;7,800", (2, 2), "--decimal point"),
        ("1.200\t3.400\n5.600\t7.800", (2, 2), "--decimal comma"),
        ("1 200 3 400\n5 600 7 800", (2, 4), "1 200 may be one number"),
        (f"# May\n\n% and June\n{ROWS}", (3, 3), "lines 1, 3: comments"),
        (f"Our plan,,\n{ROWS}", (3, 3), "line 1: above the table"),
        (ROWS.replace("\n", " # sure\n", 1), (3, 3), "end of line 1"),
        (ROWS.replace("\n", "\n,,\n", 1), (3, 3), "line 2: empty"),
        (ROWS.replace("\n", ",\n") + ",", (3, 3), "column 4: empty"),
        ('{"matrix": [[1]], "scale": 1000}', (1, 1), "scale"),
    ],
    ids=lambda x: ascii(x)[:30],
)
def test_what_is_assumed_or_skipped_is_noted(path, content, shape, note):
    path.write_text(content, "utf-8")
    matrix = read(path)
    assert (matrix.shape, any(note in x for x in matrix.notes)) == (shape, True)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("82 000 83 000\n77 000 37 500", "line 1: 82 000 may be one number"),
        ("a,b\n1,200,3,400\n5,600,7,800", "line 2: 1,200 may be one number"),
        ("1 200\t3 400\n5 600\t7 800", "--format tsv or --format whitespace"),
        ("$1,€2\n$3,$4", r"line 1, column 2: €2 is not in \$"),
        ("C =\n  1.0e+03 *\n 1.2 3.4\n 5.1 2.2", "line 2: MATLAB has taken a factor"),
        ("C = [1 2; 3 4]';", "line 1: .* follows the matrix"),
        ("np.array([[1, 2], [3, 4]]) * 1000", "follows the matrix"),
        ("    0   1  ...  99\n0  82  83  ...  69", "line 1: .* shortened"),
        ("C = -[1 2; 3 4]", "not evaluated"),
        ("np.transpose([[1, 2], [3, 4]])", "may change the matrix"),
        ("[[1 2 ... 8]\n ...\n [3 4 ... 1]]", "line 1: .* shortened"),
        ("| a |\n|---|\n| 1 |\n\n| b |\n|---|\n| 2 |", "line 6: a second table"),
        ("i,j,c\nAnn,a,1\nAnn,a,2", "line 3 gives the arc of line 2 another cost"),
        ("i,j,c\nAnn,a,1\nann,b,2", "line 3, column 1: 'ann' may be 'Ann'"),
        (f"i,j,c\n{LONG}\nNaN,1,5", "line 11, column 1: 'NaN' stands among numbers"),
        ("i,j,c\nAnn,a,1\nAnn,b,2\nAnn,Total,3", "--skip-column Total"),
        ('{"matrix": [[1]], "matrix": [[2]]}', "twice"),
    ],
    ids=lambda x: ascii(x)[:30],
)
def test_refusals(path, content, message):
    path.write_text(content, "utf-8")
    with pytest.raises(FormatError, match=message):
        read(path)


@pytest.mark.parametrize("option", ["--skip-row Di", "--skip-column dig", "--skip-line 9"])
def test_a_name_that_is_not_there_is_an_error(path, option):
    path.write_text(NAMED)
    with pytest.raises(FormatError, match="no "):
        read(path, as_options(advice(option)))
