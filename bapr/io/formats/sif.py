"""Cytoscape's simple interaction format: a node, a relation, and one or more other nodes."""

from bapr._base.checks import show
from bapr.io.build import Records
from bapr.io.neighbours import from_neighbours
from bapr.io.numbers import is_value
from bapr.io.reading import Reading, settle

_USUAL = frozenset(["pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts with"])


def _rows(text: str) -> list[tuple[int, list[str]]]:
    """Where a file has any tab, only tabs divide, and names may hold spaces."""
    mark = "\t" if "\t" in text else None
    lines = enumerate(text.split("\n"), 1)
    return [
        (line, [cell.strip() for cell in content.split(mark) if cell.strip()])
        for line, content in lines
        if content.strip() and not content.startswith("# ")
    ]


def recognises(_: Reading, text: str) -> bool:
    """Whether the second words are relations: few, and never nodes."""
    rows = [words for _, words in _rows(text[:20_000])]
    rows = rows[:-1] if len(text) > 20_000 else rows
    ties = [words for words in rows if len(words) > 1]
    if not ties or min(map(len, ties)) < 3 or any("," in words[0] for words in ties):
        return False
    relations = {words[1] for words in ties}
    targets = {word for words in ties for word in words[2:]}
    sources = {words[0] for words in rows}
    if not relations.isdisjoint(sources | targets) or any(map(is_value, relations)):
        return False
    if not all(any(map(str.isalpha, relation)) for relation in relations):
        return False  # arrows, or the bars of a table
    if relations <= _USUAL:
        return True
    ragged = len(set(map(len, rows[1:]))) > 1
    return ragged and 2 * len(relations) <= len(ties)


def read(reading: Reading, text: str) -> Records:
    rows = _rows(text)
    for line, words in rows:
        if len(words) == 2:
            raise reading.error(f"expected a node, a relation and a node, not {show(words)}", line)
    relations = list(dict.fromkeys(words[1] for _, words in rows if len(words) > 1))
    named = reading.format or ".sif" in reading.name.lower()
    if not named and not _USUAL.issuperset(relations):
        advice = settle("format", "sif", "adjlist")
        reading.guess(f"took the second word of each line for a relation, as in SIF; {advice}")
    kept = set(reading.choose_relations(relations))
    ties = [[words[0], *words[2:]] if words[1:2] and words[1] in kept else [] for _, words in rows]
    alone = [[name] for _, words in rows if len(kept) < len(relations) or len(words) == 1
             for name in (words[0], *words[2:])]  # fmt: skip
    return from_neighbours(reading, [*filter(None, ties), *alone])
