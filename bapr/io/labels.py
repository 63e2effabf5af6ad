"""From names as typed to node labels."""

import re
import unicodedata
from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import filterfalse, islice

import numpy as np

from bapr._base.checks import show
from bapr.io.ids import mended, whole
from bapr.io.numbers import is_integer, is_missing, is_number
from bapr.io.reading import Reading, setting, settle
from bapr.network.labels import Labels

_UNSEEN = re.compile("\x1b\\[[0-9;]*m|[\u200b\u200e\u200f\u2060\xad]")
_CODE = re.compile(r"(?![A-Z][a-z]{2})(?=.*[a-z].*[A-Z]|.*[A-Z].*[A-Z].*[a-z])[\w-]{2,40}")
_LOOKED_AT = 1000  # names
_FEW_CODES = 3
_SHARE_OF_CODES = 0.15


def typed(reading: Reading, names: Sequence[str], *, declared: bool = True) -> Sequence[Hashable]:
    """Distinct names as ints where all are integers, and otherwise as they are.

    `declared` is whether the file lists its nodes, and so says itself that they differ.
    """
    if all(map(is_integer, names)):
        return tuple(map(int, names))
    for name in names:
        if not name.isprintable() and re.search("[\ud800-\udfff]", name):
            raise reading.error(f"the name {show(name)} is not valid Unicode")
    strays = list(islice(filterfalse(is_integer, names), 3))
    if reading.integer_ids is None and (twins := _twins(names, whole)):
        reading.guess(f"kept {twins} as two nodes; {settle('integer_ids')}")
    elif twins := _twins(names, _look) or (None if declared else _slips(names)):
        reading.guess(f"kept {twins} as two nodes; if they are one, spell them the same")
    elif len(strays) < 3 < len(names) and (len(names) > 20 or all(map(is_missing, strays))):
        reading.guess(f"took {show(strays[0])} for a node among integers, so all labels are text")
    elif twins := _twins(names, lambda name: name.casefold().removesuffix(".")):
        reading.note(f"kept {twins} as two nodes")
    elif strays and all(map(is_number, names)):
        mends = reading.integer_ids is None and whole(strays[0]) != strays[0]
        advice = f"; {setting('integer_ids', True)} makes it one" if mends else ""
        reading.note(
            f"kept the labels as text, since {show(strays[0])} is not a plain integer{advice}"
        )
    return tuple(names)


def _twins(names: Sequence[str], key: Callable[[str], str]) -> str | None:
    """The first two names with one key, spelled out so that the difference shows."""
    seen: dict[str, str] = {}
    for name in names:
        if (other := seen.setdefault(key(name), name)) != name:
            return f"{other[:80]!a} and {name[:80]!a}"
    return None


def _slips(names: Sequence[str]) -> str | None:
    """Two names such as Bo and bo, or Inc and Inc. with its point.

    Single letters, and codes such as aZ3x, differ in case by design.
    """
    words = [name for name in names if len(name) > 1]
    sample = words[:_LOOKED_AT]
    codes = sum(bool(_CODE.fullmatch(word)) for word in sample)
    if codes > max(_FEW_CODES, _SHARE_OF_CODES * len(sample)):
        return None
    return _twins(words, lambda name: name.lower().removesuffix("."))


def _look(name: str) -> str:
    """What is left of a name without the differences that exports and copying bring in."""
    if name.isalnum() and name.isascii():
        return name
    return " ".join(unicodedata.normalize("NFKC", _UNSEEN.sub("", name)).split())


def number_names(reading: Reading, names: Sequence[str]) -> tuple[Labels, np.ndarray]:
    """The labels, sorted if integers and else in order of appearance, and each name's position."""
    names = mended(reading, names)
    distinct = list(dict.fromkeys(names))
    if all(map(is_integer, distinct)):
        distinct.sort(key=int)
    positions = {name: i for i, name in enumerate(distinct)}
    ends = np.fromiter(map(positions.__getitem__, names), np.uint32, len(names))
    return typed(reading, distinct, declared=False), ends


def asked_labels(
    reading: Reading, ids: Sequence[str], attributes: Mapping[str, Sequence[str]]
) -> Sequence[Hashable] | None:
    """The labels that `labels` asks for, if it is given. Each attribute has one for each id."""
    if (wanted := reading.use("labels")) is None:
        return None
    if wanted == "id":
        return typed(reading, ids)
    option = setting("labels", wanted)
    known = {name.casefold(): name for name, values in attributes.items() if any(values)}
    title = wanted if wanted in known.values() else known.get(wanted.casefold())
    if title is None:
        raise reading.error(
            f"{option} names no attribute of the nodes (they have: {show(['id', *known.values()])})"
        )
    owners: dict[str, str] = {}
    for identifier, name in zip(ids, map(str.strip, attributes[title]), strict=True):
        if not name or owners.setdefault(name, identifier) != identifier:
            fault = f"shares {show(name)} with node {show(owners[name])}" if name else "has none"
            raise reading.error(
                f"{option} must tell all nodes apart, but node {show(identifier)} {fault}: mend "
                f"the file, or give {setting('labels', 'id')}"
            )
    return typed(reading, list(owners))


def names_or_ids(reading: Reading, names: Sequence[str], ids: Sequence[str]) -> Sequence[Hashable]:
    """The names that a file gives its nodes, provided that they tell all the nodes apart."""
    if any(names):
        for spelling in ([name.strip() for name in names], names):
            if all(spelling) and len(set(spelling)) == len(spelling):
                return typed(reading, spelling)
        reading.note("used the ids of the nodes, since their labels are missing or repeat")
    return typed(reading, ids)
