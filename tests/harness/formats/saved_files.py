"""Random matrices as people and their tools save them, each with the truth about its file."""

import gzip
import io
import math
import re
import shlex
import sys
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse

from harness.formats import FormatError, ReadOptions, read

PEOPLE = ["Ann", "Bo", "Cy", "Di", "Zoë", "Mary Ann", "Max", "Nan", "NA", "#3 crew", "O'Neil", "李"]
TASKS = ["paint", "wire", "plumb", "roof", "tile", "dig", "clean up", "Büro", "weld", "sand"]
TOTALS = ["Total", "All", "Grand Total", "Summe", "合計", "Jumla", "Összesen", "Σύνολο"]
CAPTIONS = [None, None, "worker", "id", "Employee ID", "Pracownik"]


@dataclass
class Saved:
    content: bytes
    costs: list  # None forbids
    true: set = field(default_factory=set)  # the options that tell the truth about it
    bare: bool = False  # nothing but numbers, though some are labels: the one exception


def random_costs(random):
    m, n = (random.choice([1, 2, 3, 3, 4, 4, 5, 6, 7]) for _ in "mn")
    m = n if random.random() < 0.3 else m
    low, high, scale = random.choice(
        [(0, 9, 1), (1, 99, 1), (1, 99, 1), (-50, 50, 1), (0, 9999, 100)]
    )
    costs = [[Fraction(random.randint(low, high), scale) for _ in range(n)] for _ in range(m)]
    if min(m, n) > 2 and random.random() < 0.3:
        for i, j in zip(random.sample(range(m), 2), random.sample(range(n), 2), strict=True):
            costs[i][j] = None
    return costs


def plain(cost, hole=math.inf):
    return hole if cost is None else int(cost) if cost.denominator == 1 else float(cost)


def random_labels(random, size, names):
    """Numbers that label a side differ from the costs, or come in order: else nothing can tell."""
    first = random.choice([101, 2019, 5001])
    kinds = [
        random.sample(names, size),
        random.sample(names, size),
        [f"{names[0][0]}{k + 1}" for k in range(size)],
        sorted(random.sample(range(1000, 9999), size)),
        random.sample(range(1000, 9999), size),
        list(range(first, first + size)),
    ]
    return random.choice(kinds + [list(range(size)), list(range(1, size + 1))] * (size > 2))


def labelled_frame(random, costs):
    """The frame, and the options that leave out its margins."""
    frame = pd.DataFrame(
        [[plain(x, math.nan) for x in row] for row in costs],
        random_labels(random, len(costs), PEOPLE),
        random_labels(random, len(costs[0]), TASKS),
    )
    true, name = set(), random.choice(TOTALS)
    if min(frame.shape) > 2 and random.random() < 0.3:
        how = random.choice(["sum", "sum", "mean"])
        sides = random.choice(["row", "column", "row column"])
        if "column" in sides:
            frame.insert(random.choice([0, *[frame.shape[1]] * 4]), name, frame.agg(how, axis=1))
            true.add(("--skip-column", name))
        if "row" in sides:
            frame = pd.concat([frame, frame.agg(how).to_frame(name).T])
            true.add(("--skip-row", name))
    frame.index.name = random.choice(CAPTIONS)
    return frame, true


def by_pandas(random, costs):
    frame, true = labelled_frame(random, costs)
    totals = dict(true)
    header = "--skip-column" in totals or random.random() < 0.8
    index = "--skip-row" in totals or random.random() < 0.75
    hole = random.choice(["", "", "NaN", "M", "x", "-", "inf"])
    true |= {("--header" if header else "--no-header",), ("--labels" if index else "--no-labels",)}
    true |= {("--no-arcs",), ("--forbidden", hole), ("--empty", "forbidden")}
    true |= {("--keep", str(x)) for x in (*frame.index, *frame.columns) if x not in TOTALS}
    shown = {"header": header, "index": index, "na_rep": hole}
    form = random.choice(["csv", "csv", "csv", "tsv", "german", "xlsx", "print", "r", "markdown"])
    if form == "xlsx":
        frame.to_excel(stream := io.BytesIO(), **shown)
        content = stream.getvalue()
    elif form == "print" and hole and not any(" " in str(x) for x in frame.columns):
        true.add(("--skip-line", "2") if header and index and frame.index.name else ("--no-arcs",))
        content = frame.to_string(**shown, index_names=header, float_format=repr_float).encode()
    elif form == "r":
        content = frame.to_csv(**shown, sep=" ", quoting=2, index_label=False).encode()
    elif form == "markdown" and header:
        first, *rest = (f"| {x.replace(',', ' | ')} |" for x in frame.to_csv(**shown).splitlines())
        rule = "|:---" * (first.count("|") - 1) + "|"
        content = "\n".join([first, rule, *rest]).replace('""', "").encode()
    else:
        style = {"tsv": {"sep": "\t"}, "german": {"sep": ";", "decimal": ","}}.get(form, {})
        content = frame.to_csv(**shown, **style).encode()
    true.add(("--decimal", "comma" if form == "german" else "point"))
    true.add(("--format", "whitespace" if form in ("print", "r") else "csv"))
    texts = list(frame.columns) if header else []
    if index:
        texts += list(frame.index)
    if header and index:
        texts.append(frame.index.name)
    worded = any(isinstance(x, str) for x in texts)
    cornered = header and index and (len(costs) > 1 or worded)
    if form == "german" and frame.shape[1] + index == 1:
        return by_pandas(random, costs)  # one column of 1,5 is two columns of CSV
    return Saved(content, costs, true, bare=(header or index) and not worded and not cornered)


def repr_float(x):
    return repr(float(x))


def as_arcs(random, costs):
    if min(len(costs), len(costs[0])) < 2:
        return by_pandas(random, costs)
    rows = random_labels(random, len(costs), PEOPLE)
    columns = random_labels(random, len(costs[0]), TASKS)
    rows, columns = (sorted(x) if isinstance(x[0], int) else x for x in (rows, columns))
    arcs = [
        (i, j, plain(x))
        for i, row in zip(rows, costs, strict=True)
        for j, x in zip(columns, row, strict=True)
    ]
    arcs = [x for k, x in enumerate(arcs) if x[2] != math.inf or k < len(columns)]
    names = random.choice([("worker", "task", "cost"), ("i", "j", "c"), ("kdo", "co", "cena")])
    header, index = random.random() < 0.8, random.random() < 0.2
    text = pd.DataFrame(arcs, columns=names).to_csv(
        header=header, index=index and header, sep=random.choice(",;\t")
    )
    true = {("--arcs",), ("--header" if header else "--no-header",), ("--decimal", "point")}
    true |= {("--labels",), ("--format", "csv")} | {("--keep", str(x)) for x in rows}
    bare = not header and isinstance(rows[0], int) and isinstance(columns[0], int)
    return Saved(text.encode(), costs, true, bare)


def by_numpy(random, costs):
    rows = [[plain(x) for x in row] for row in costs]
    array, stream = np.array(rows), io.BytesIO()
    form = random.choice(["savetxt", "str", "repr", "list", "matlab", "npy", "price", "thousands"])
    true = {("--no-header",), ("--no-labels",), ("--format", "csv"), ("--decimal", "point")}
    if form == "savetxt":
        note = random.choice(["", "costs of May"])
        np.savetxt(stream, array, fmt="%.2f", delimiter=random.choice(", \t"), header=note)
        return Saved(stream.getvalue(), costs, true)
    if form == "npy":
        np.save(stream, array)
        return Saved(
            stream.getvalue(), [[None if x == math.inf else x for x in row] for row in rows]
        )
    if form == "thousands":
        mark, gap = random.choice([" \t", " ;", "  ", ",\t", ",,", "';", "\u00a0 "])
        costs = [[None if x is None else 1000 * x for x in row] for row in costs]
        lines = (gap.join(f"{plain(x):,}".replace(",", mark) for x in row) for row in costs)
        bare = mark == gap or len(rows[0]) == 1
        return Saved("\n".join(lines).encode(), costs, true - {("--format", "csv")} | TSV, bare)
    sign = random.choice(["${}", "{} €", "£ {}"])
    with np.printoptions(threshold=sys.maxsize, suppress=True, linewidth=random.choice([30, 75])):
        text = {
            "str": str(array),
            "repr": f"cost = np.{array!r}".replace("inf", "np.inf"),
            "list": f"cost = {rows}".replace("inf", "float('inf')"),
            "matlab": "C = [" + ";\n".join(" ".join(map(str, x)) for x in rows) + "];",
            "price": "\n".join(
                ",".join("inf" if x == math.inf else sign.format(x) for x in row) for row in rows
            ),
        }[form]
    return Saved(text.encode(), costs, true)


TSV = {("--format", "tsv")}


def by_scipy(random, costs):
    if len(costs) == len(costs[0]) and random.random() < 0.5:  # scipy then writes one triangle
        costs = [
            [costs[max(i, j)][min(i, j)] for j in range(len(costs))] for i in range(len(costs))
        ]
    array = np.array([[plain(x) for x in row] for row in costs])
    if random.random() < 0.6:
        allowed = np.nonzero(np.isfinite(array))
        array = scipy.sparse.coo_array((array[allowed], allowed), array.shape)
    scipy.io.mmwrite(stream := io.BytesIO(), array)
    return Saved(stream.getvalue(), costs)


def random_file(random):
    writer = random.choice([by_pandas] * 5 + [as_arcs, by_numpy, by_numpy, by_scipy])
    saved = writer(random, random_costs(random))
    if random.random() < 0.1:
        saved.content = gzip.compress(saved.content)
    return saved


def advice(message):
    """The options that an error names, each as it would be typed."""
    value = r"('[^']*'(?:\"'\"'[^']*')*|[^\s,;]+)"
    takes = "empty|decimal|format|forbidden|keep|sheet|skip-[a-z]+"
    found = re.findall(rf"(--(?:{takes})) {value}|(--[a-z-]+)", message)
    return [(flag, *shlex.split(given)) if flag else (switch,) for flag, given, switch in found]


def as_options(given):
    options = {}
    for flag, *value in given:
        name = flag.removeprefix("--").removeprefix("no-").replace("-", "_")
        if name in ("forbidden", "keep") or name.startswith("skip"):
            options[name] = [*options.get(name, ()), *value]
        else:
            options[name] = value[0] if value else not flag.startswith("--no-")
    return ReadOptions(**options)


def read_with_advice(path, true):
    """The rows, or None if refused for good; and the options given on the way.

    The user follows true advice in an error, and in a note about a margin or about arcs.
    """
    given = []
    while True:
        try:
            matrix = read(path, as_options(given))
        except FormatError as error:
            rows = None
            suggested = advice(str(error))
        else:
            rows = list(matrix.rows())
            notes = [note for note in matrix.notes if " holds " in note or "--arcs" in note]
            suggested = advice("\n".join(notes))
        offered = [option for option in suggested if option in true and option not in given]
        if not offered:
            return rows, given
        given.append(offered[0])
