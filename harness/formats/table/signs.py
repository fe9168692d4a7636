"""Signs that a line of numbers is not costs: what it is called, and how it stands out.

Names are a help, in the languages listed. The signs in the numbers hold in any language.
"""

import math
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise, takewhile

DOUBTFUL, CONVINCING = 6, 100  # odds against costs: enough to ask; enough to confirm a name


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


IDS = _set("# № id idx index no nr num number unnamed uid nummer numero 番号 编号")
SIDES = IDS | _set(
    "worker employee emp staff person people agent driver crew team student teacher player member "
    "operator resource machine vehicle truck customer client user name label item assignee "
    "candidate task job project order shift slot site store location city year month week day "
    "period date row col column source src target dst destination origin from to tail head left "
    "right node level mitarbeiter arbeiter aufgabe auftrag maschine jahr employe ouvrier tache nom "
    "annee empleado trabajador tarea nombre funcionario tarefa nome"
)
COSTS = _set(
    "cost weight value val price time distance dist score profit benefit utility hour minute "
    "duration length data amount kosten preis zeit cout prix coste costo precio custo"
)
TOTALS = _set(
    "total subtotal totale totaal totalt totaux gesamt gesamtergebnis summe somme suma soma somma "
    "summa razem celkem yhteensa toplam итого всего сумма 合計 総計 合计 总计 합계 σ ∑"
)
SUMMARIES = _set("sum tot all overall mean average avg mittelwert moyenne promedio")
EXTREMES = _set("min max minimum maximum best lowest highest")
QUOTAS = _set(
    "supply demand capacity availability available requirement required angebot nachfrage bedarf "
    "kapazitat offre demande oferta demanda offerta domanda"
)
_GRAMMAR = _set("the of for by per in and with is are matrix table")


@lru_cache(maxsize=16)
def words(name: str) -> list[str]:
    """Without case, accents, digits or a plural's s."""
    spaced = unicodedata.normalize("NFD", re.sub("(?<=[a-z])(?=[A-Z])", " ", name[:200]))
    bare = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", spaced)).casefold()
    found = re.findall(r"[^\W\d_]+|[#№∑]", bare)
    return [re.sub("(?<=..)s$", "", x) for x in found]


def is_called(name: str, vocabulary: frozenset[str]) -> bool:
    """Whether these words, with those for a side, make up the name: `Row sum`, `cost`."""
    found = set(words(name))
    return bool(found & vocabulary) and found <= vocabulary | SIDES | COSTS


def is_caption(name: str, vocabulary: frozenset[str] = SIDES) -> bool:
    """Whether it says what the labels are, as `worker` and `Employee ID` do. `Job 2` is a label."""
    if re.fullmatch(r"Unnamed: 0(\.\d+)?|level_\d|\.\.\.1", name):  # by pandas and R
        return True
    found = words(name)
    if not found or any(map(str.isdigit, name)):
        return False
    if len(found) > 1 and found[-1] in ("code", "key"):
        return found[0] in SIDES
    return found[-1] in IDS or set(found) <= vocabulary


def is_sentence(cells: Sequence[str]) -> bool:
    """Whether words that were split at spaces are surely a title, and no header."""
    grammar = any(x.lower() in _GRAMMAR for x in cells[1:-1])
    return (
        grammar
        or cells[0].startswith(">>")  # a prompt
        or cells[-1].endswith((":", "="))
        or any(x[:-1].isdigit() and x[-1] == ":" for x in cells[1:])
    )


def is_prose(cells: Sequence[str]) -> bool:
    """Whether they are more like a title than like a header that lacks its corner."""
    text = " ".join(cells)
    capital = text.replace(" ", "").isalpha() and text == text.capitalize() and len(cells[0]) > 1
    wordy = any(x in _GRAMMAR | COSTS for x in words(text))
    return capital or wordy or text.endswith((":", "=", ".", ")"))


def follows(name: str, after: str) -> bool:
    """Whether two names are neighbours in a series: V1 and V2, a and b, Job A and Job B."""
    one, two = (re.fullmatch(r"(.*?)([0-9]{1,9}|(?<![A-Za-z])[A-Za-z])", x) for x in (name, after))
    if not one or not two or one[1] != two[1] or one[2].isdigit() != two[2].isdigit():
        return False
    place = int if one[2].isdigit() else ord
    return place(two[2]) - place(one[2]) == 1


def is_odd_one_out(name: str, others: Sequence[str]) -> bool:
    """Whether the others are numbered alike, or capitalised alike, and this name is not."""
    forms = [re.sub(r"[0-9]+|(?<![A-Za-z])[A-Za-z]$", "0", x) for x in (name, *others)]
    cases = [(x[:1].isupper(), x[:1].islower()) for x in (name, *others)]
    return len(others) > 1 and any(len(set(x[1:])) == 1 and x[0] != x[1] for x in (forms, cases))


def whole_numbers(cells: Sequence[str]) -> list[int] | None:
    if all(map(str.isdecimal, cells)) and 0 < max(map(len, cells), default=0) <= 30:
        return list(map(int, cells))
    digits = (x.removesuffix(".0").removesuffix(".") for x in cells)
    found = list(takewhile(lambda x: x.isdecimal() and len(x) <= 30, digits))
    return list(map(int, found)) if 0 < len(found) == len(cells) else None


def counts_from(cells: Sequence[str]) -> int | None:
    """Where the cells begin, if they are consecutive integers."""
    ids = whole_numbers(cells)
    return ids[0] if ids and all(y == x + 1 for x, y in pairwise(ids)) else None


def could_be_ids(cells: Sequence[str]) -> bool:
    return len(set(whole_numbers(cells) or ())) == len(cells) > 0


def odds(margin: Sequence[str], others: Sequence[Sequence[str]]) -> float:
    """Roughly how many lines of costs it takes to find one that looks so much like labels."""
    dotted = len(margin) > 2 and all(x == f"{margin[0][:-2]}.{k}" for k, x in enumerate(margin, 1))
    coded = len(set(margin)) == len(margin) > 1 and all(re.fullmatch(r"\d+E\d+", x) for x in margin)
    mark = "." if dotted else "E" * coded  # 4.1, 4.2, 4.3 and 1E2, 7E1 are numbers by accident
    if mark and not any(mark in x for line in others for x in line):
        return CONVINCING
    if not could_be_ids(margin) or _shares_pattern(margin, others):
        return 1
    return order_odds(margin, others) * _form_odds(margin, [x for line in others for x in line])


def order_odds(margin: Sequence[str], others: Sequence[Sequence[str]]) -> float:
    """Ids come in order, or fill a range. That says nothing if all lines do, as in i·j."""
    ids, lines = whole_numbers(margin) or [], [whole_numbers(x) or [] for x in others]
    ties = len(ids) > 4  # in long lines that are sorted, some costs are equal
    rising = all(_rises(x) or (ties and len(set(x)) > 2 and x == sorted(x)) for x in lines)
    alike = rising or all(map(_fills_range, lines))
    if len(lines) == 1:  # one line may rise by chance
        alike = alike and len({y - x for x, y in pairwise(lines[0])}) == 1
    if len(ids) < 2 or (lines and alike) or _shares_pattern(margin, others):
        return 1
    if (first := counts_from(margin)) is not None:
        return 20.0 ** min(len(ids) - 2, 9) * (20 if first <= 1 else 4)
    if _rises(ids):
        return math.factorial(min(len(ids), 12))
    if not _fills_range(ids) or any(map(_fills_range, lines)):
        return 1
    same_scale = bool(lines) and all(x and set(x) <= set(ids) for x in lines)  # marks of 1 to 5
    return (2.0 if same_scale else 5.0) ** min(len(ids) - 1, 9)


def _shares_pattern(margin: Sequence[str], others: Sequence[Sequence[str]]) -> bool:
    """Whether it makes the table symmetric, or constant along its diagonals, as |i - j| is."""
    lines = [list(x[:40]) for x in (margin, *others[:39])]
    if len(lines) < 2 or len(margin) < 3 or len(set(map(len, lines))) > 1:
        return False
    side = range(min(len(lines), len(lines[0])))
    symmetric = len(side) > 2 and all(lines[i][j] == lines[j][i] for i in side for j in range(i))
    return symmetric or all(x[:-1] == y[1:] for x, y in pairwise(lines))


def _rises(line: list[int]) -> bool:
    return bool(line) and all(x < y for x, y in pairwise(line))


def _fills_range(line: list[int]) -> bool:
    return bool(line) and max(line) - min(line) + 1 == len(line) == len(set(line))


def _form_odds(margin: Sequence[str], cells: list[str]) -> float:
    """Ids are written unlike the costs beside them: longer, shorter, padded, or without a point."""
    costs = [x for x in cells if any(map(str.isdigit, x))]
    if not costs:
        return 1
    lengths = [len(re.sub(r"\D|\.\d{0,2}$|\.\d{4,}", "", x)) for x in costs]
    short, long = (f(len(x.partition(".")[0]) for x in margin) for f in (min, max))
    marks = [
        lambda x: x.startswith("0") and len(x) > 1 and x.isdigit(),
        lambda x: x.isdigit(),
        lambda x: len(x) == 4 and "1900" <= x <= "2100" and len(margin) > 1,
    ]
    longer = sum(x < short for x in lengths) / len(lengths) if short >= 3 else 0
    if longer == 1 or any(all(map(has, margin)) and not any(map(has, costs)) for has in marks):
        return CONVINCING if len(costs) > 2 else DOUBTFUL
    return DOUBTFUL if len(margin) > 2 and (longer >= 0.8 or long < min(lengths)) else 1


def _repeats(firsts: Sequence[str], seconds: Sequence[str]) -> tuple[int, int] | None:
    """How many rows and columns two columns name, if they can be the ends of distinct arcs."""
    distinct = len(set(zip(firsts, seconds, strict=True))) >= 0.9 * len(firsts)
    return (len(set(firsts)), len(set(seconds))) if distinct else None


def lists_every_pair(firsts: Sequence[str], seconds: Sequence[str]) -> bool:
    m, n = _repeats(firsts, seconds) or (0, 0)
    return min(m, n) > 1 and m * n == len(firsts)


def looks_like_arcs(firsts: Sequence[str], seconds: Sequence[str], costs: Sequence[str]) -> bool:
    """Whether two columns of numbers repeat themselves but not their pairs, as arcs' ends do."""
    rows, columns, count = whole_numbers(firsts), whole_numbers(seconds), len(firsts)
    if not rows or not columns or not (sides := _repeats(firsts, seconds)) or min(sides) < 2:
        return False
    numbered = all(min(x) <= 1 and _fills_range(list(set(x))) for x in (rows, columns))
    if numbered and max(sides) < count and not set(costs) <= {*firsts, *seconds, "0"}:
        return True
    in_order = any(x == sorted(x) and len(set(x)) < count for x in (rows, columns))
    dense = math.prod(sides) <= 1.5 * count
    return count > 3 and sum(sides) <= 1.5 * count and (in_order or dense or count >= 8)
