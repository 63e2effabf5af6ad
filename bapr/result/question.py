"""The question that a result answers."""

from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from bapr.errors import BaprError
from bapr.output.escape import label_text, listed
from bapr.output.labels import encode_labels
from bapr.result import fields


def _label_or_text(label: Hashable) -> Any:
    with suppress(BaprError):
        return encode_labels([label])[0]
    return label_text(label)


NAMED_NODES = fields.labels()._replace(write=lambda labels, _: list(map(_label_or_text, labels)))
"""Nodes that only describe a result. One whose type cannot be saved is saved as its text."""

EVEN = "even"
"""The `random_source` of a question that gave no weights."""

_JSON_VALUE = fields.Field(lambda value, _: value, lambda value, _: value)


@fields.stored(
    "question",
    model=fields.plain(str),
    options=fields.dict_of(_JSON_VALUE),
    description=fields.plain(str),
    blocked=NAMED_NODES,
    blocked_edges=fields.tuple_of(NAMED_NODES),
    within=fields.optional(fields.plain(int)),
    recovered=fields.later(fields.unless_empty(NAMED_NODES), version=3),
    audience=fields.later(fields.optional(NAMED_NODES), version=3),
    values=fields.later(fields.optional(fields.plain(str)), version=3),
    total=fields.later(fields.optional(fields.REAL), version=3),
    random_source=fields.later(fields.optional(fields.plain(str)), version=3),
)
@dataclass(frozen=True, kw_only=True)
class Question:
    """What a result's numbers depend on, beside the network and its own rows and columns.

    Its `str` is the sentence under the result's table.

    Attributes
    ----------
    model : str
        The model's name, as the command's ``--model`` takes it.
    options : mapping
        Each of the model's options. A number or a name stands as it is. Anything longer is summed
        up as text, with a checksum that tells two such values apart.
    description : str
        The model, and the options that are not at their defaults.
    blocked : tuple
        The nodes that never got the message.
    blocked_edges : tuple of pairs
        The edges that never passed it.
    within : int or None
        The deadline, in steps.
    recovered : tuple
        The nodes that had had the message, and passed it on no more.
    audience : tuple or None
        The nodes that counted, where not all did.
    values : str or None
        A checksum of the nodes' values, where the reach was their sum.
    total : float or None
        With an audience or values, the reach of a message that gets to every node.
    random_source : str or None
        Where each message started from one node at random: "even", or a checksum of the weights.

    Examples
    --------
    >>> import bapr, networkx as nx
    >>> question = bapr.propagation(bapr.CascadeModel(nx.path_graph(3), 0.3), blocked=2).question
    >>> question.model, question.options, str(question)
    ('cascade', {'p': 0.3}, 'Model: cascade, p 0.3. Blocked: 2.')
    """

    model: str
    options: Mapping[str, bool | int | float | str | None]
    description: str
    blocked: tuple[Hashable, ...] = ()
    blocked_edges: tuple[tuple[Hashable, ...], ...] = ()
    within: int | None = None
    recovered: tuple[Hashable, ...] = ()
    audience: tuple[Hashable, ...] | None = None
    values: str | None = None
    total: float | None = None
    random_source: str | None = None

    def __str__(self) -> str:
        sentences = [f"Model: {self.description}."]
        if self.within is not None:
            sentences.append(f"Within {self.within:,} step{'s' * (self.within != 1)}.")
        if self.blocked:
            sentences.append(f"Blocked: {listed(self.blocked)}.")
        if self.blocked_edges:
            sentences.append(f"Blocked edges: {listed(self.blocked_edges)}.")
        if self.recovered:
            sentences.append(f"Recovered: {listed(self.recovered)}.")
        if self.total is not None:
            sentences.append(self._what_counts())
        return " ".join(sentences)

    def _what_counts(self) -> str:
        members = len(self.audience or ())
        audience = f"an audience of {members:,} node{'s' * (members != 1)}"
        if self.values is None:
            return f"The reach counts only {audience}: {listed(self.audience or ())}."
        whose = f"the values of {audience}" if members else "the nodes' values"
        return f"The reach adds up {whose}, {self.total:,.10g} in all."


def origin(question: Question | None, sources: Sequence[Hashable]) -> str:
    """Where the message starts, as in "a message from ..."."""
    if question is None or question.random_source is None:
        return listed(sources)
    return "a random node" if question.random_source == EVEN else "a node drawn by weight"


def is_random(question: Question | None) -> bool:
    return question is not None and question.random_source is not None


def amount(question: Question | None, reach: float | str) -> str:
    """Such as "50 nodes", or "N of the audience"."""
    text = reach if isinstance(reach, str) else f"{reach:,.10g}"
    if question is None or question.total is None:
        return f"{text} nodes"
    return f"{text} of the audience" if question.values is None else f"a value of {text}"


def whole_of(question: Question | None, n_nodes: int) -> tuple[float, str]:
    """The largest reach that there could be, and its name."""
    if question is None or question.total is None:
        return n_nodes, "the network"
    return question.total, "the audience" if question.values is None else "the total value"


def reach_name(question: Question | None) -> str:
    """What the reach counts."""
    if question is None or question.total is None:
        return "number of nodes"
    return "number in the audience" if question.values is None else "value"
