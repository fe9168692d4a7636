"""The names that say what a row or a column is: `id`, `worker`, `cost`, `Total`, `Supply`.

A *caption* says what the labels are, as `worker` does above Ann and Bo. Names are compared by their
words, without case, accents, digits or a plural's s.
"""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

Vocabulary = frozenset[str]


def _vocabulary(text: str) -> Vocabulary:
    return frozenset(text.split())


IDS = _vocabulary("# № id idx nr uid unnamed 番号 编号")
NUMBERINGS = IDS | _vocabulary("index no num number nummer numero")  # these have other meanings too
SIDES = NUMBERINGS | _vocabulary(
    "worker employee emp staff person people agent driver crew team student teacher player member "
    "operator resource machine vehicle truck customer client user name label item assignee "
    "candidate task job project order shift slot site store location city year month week day "
    "period date row col column source src target dst destination origin from to tail head left "
    "right node level plant depot factory warehouse "
    "mitarbeiter arbeiter aufgabe auftrag maschine jahr employe ouvrier tache nom "
    "annee empleado trabajador tarea nombre funcionario tarefa nome"
)
COSTS = _vocabulary(
    "cost weight value val price time distance dist score profit benefit utility hour minute "
    "duration length data amount kosten preis zeit cout prix coste costo precio custo"
)
TOTALS = _vocabulary(
    "total subtotal totale totaal totalt totaux gesamt gesamtergebnis summe somme suma soma somma "
    "summa razem celkem yhteensa toplam итого всего сумма 合計 総計 合计 总计 합계 σ ∑"
)
SUMMARIES = _vocabulary("sum tot all overall mean average avg mittelwert moyenne promedio")
EXTREMES = _vocabulary("min max minimum maximum best lowest highest")
QUOTAS = _vocabulary(
    "supply demand capacity availability available requirement required angebot nachfrage bedarf "
    "kapazitat offre demande oferta demanda offerta domanda"
)
_GRAMMAR = _vocabulary("the of for by per in and with is are matrix table")

_UNNAMED_INDEX = re.compile(r"Unnamed: 0(\.\d+)?|level_\d|\.\.\.1")  # by pandas and R
_SERIAL = re.compile(r"(?P<stem>.*?)(?P<counter>[0-9]{1,9}|(?<![A-Za-z])[A-Za-z])")


@lru_cache(maxsize=16)  # several rules ask about one name in turn
def words(name: str) -> list[str]:
    """Return the name's words in the form that the vocabularies have.

    >>> words("EmployésID 2")
    ['employe', 'id']
    """
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", name[:200])
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", spaced))
    folded = unicodedata.normalize("NFC", unaccented).casefold()
    return [re.sub("(?<=..)s$", "", word) for word in re.findall(r"[^\W\d_]+|[#№∑]", folded)]


def is_called(name: str, vocabulary: Vocabulary) -> bool:
    """Whether the name has a word of the vocabulary, and else only words for sides and costs."""
    found = set(words(name))
    return bool(found & vocabulary) and found - vocabulary - COSTS <= SIDES


def is_total(name: str) -> bool:
    """`Grand Total` and `Row sum` are totals, but `All Saints` is not."""
    return not TOTALS.isdisjoint(words(name)) or is_called(name, SUMMARIES)


def is_caption(name: str, vocabulary: Vocabulary = SIDES) -> bool:
    """`worker` and `Employee ID` are captions, but `Job 2` is a label."""
    if _UNNAMED_INDEX.fullmatch(name):
        return True
    found = words(name)
    if not found or any(map(str.isdigit, name)):
        return False
    if len(found) > 1 and found[-1] in ("code", "key"):
        return found[0] in SIDES
    return found[-1] in NUMBERINGS or set(found) <= vocabulary


def is_id(name: str) -> bool:
    """Whether the name is a caption that could hardly be a label, as `Driver` or `No` could."""
    if _UNNAMED_INDEX.fullmatch(name):
        return True
    return is_caption(name) and words(name)[-1] in IDS


def follows(name: str, after: str) -> bool:
    """Whether two names are neighbours in a series: V1 and V2, a and b, Job A and Job B."""
    first = _SERIAL.fullmatch(name)
    second = _SERIAL.fullmatch(after)
    if not first or not second or first["stem"] != second["stem"]:
        return False
    counters = first["counter"], second["counter"]
    if all(map(str.isdigit, counters)):
        return int(counters[1]) == int(counters[0]) + 1
    return all(map(str.isalpha, counters)) and ord(counters[1]) == ord(counters[0]) + 1


def is_odd_one_out(name: str, others: Sequence[str]) -> bool:
    """Whether the others are all numbered alike, or capitalised alike, and this name is not."""

    def stem(text: str) -> str:
        return re.sub(r"[0-9]+|(?<![A-Za-z])[A-Za-z]$", "0", text)

    def capital(text: str) -> tuple[bool, bool]:
        return text[:1].isupper(), text[:1].islower()

    for form in (stem, capital):
        forms = set(map(form, others))
        if len(others) > 1 and len(forms) == 1 and form(name) not in forms:
            return True
    return False


def is_sentence(cells: Sequence[str]) -> bool:
    """Whether words that were split at spaces are surely a title, and no header."""
    has_grammar = any(cell.lower() in _GRAMMAR for cell in cells[1:-1])
    is_prompt = cells[0].startswith(">>")
    introduces = cells[-1].endswith((":", "="))
    is_numbered = any(re.fullmatch(r"\d+:", cell) for cell in cells[1:])  # Table 1: costs
    return has_grammar or is_prompt or introduces or is_numbered


def is_prose(cells: Sequence[str]) -> bool:
    """Whether the words are more like a title than like a header that lacks its corner."""
    text = " ".join(cells)
    if text.replace(" ", "").isalpha() and text == text.capitalize() and len(cells[0]) > 1:
        return True
    return not (_GRAMMAR | COSTS).isdisjoint(words(text)) or text.endswith((":", "=", ".", ")"))
