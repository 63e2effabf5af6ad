"""What a job's keys mean: from its JSON object to a network, a model and a result."""

import difflib
from collections.abc import Callable
from typing import Any

import bapr
from bapr._base import spelling
from bapr._base.checks import show, whole_number
from bapr.analysis.propagation import propagation
from bapr.analysis.question import checked_sets
from bapr.analysis.random_source import confined
from bapr.errors import BaprError
from bapr.execution.runner import Runner
from bapr.jobs import naming, node_data
from bapr.jobs.networks import FLAG, READING, TEXT, Subject, pick
from bapr.models.base import Model, build_model
from bapr.models.registry import INVERSE_DEGREE, MODELS, ModelKind, Takes, all_options, implied_kind
from bapr.network import Network
from bapr.result.base import Result

_QUESTION = (
    "at_least", "jointly", "within", "method", "samples", "tolerance", "relative_tolerance",
    "memory_limit",
)  # fmt: skip
_NODES = ("sources", "blocked", "recovered", "audience")
_RANDOM = ("random_source", "source_weights")
_SETS = "source_sets"
_EDGES = "blocked_edges"
_OTHERS = ("id", "network", "edges", "nodes", "directed", "rng", "choose")
_CHOICE = ("k", "budget", "costs", "candidates", "effort")
_TABLES_ONLY = ("jointly", _SETS, "method", "tolerance", "relative_tolerance")
_ROLES = ("sources", "blockers", "cuts")
_CHOICES = '"sources", "blockers" or "cuts"'

_NUMBER = (int, float), "a number"
_BY_NODE = "a column of node_table, or an object from nodes to numbers"
_KINDS: dict[str, tuple[tuple[type, ...], str]] = {
    **READING,
    **node_data.KINDS,
    **dict.fromkeys(("directed", "jointly", "random_source"), FLAG),
    **dict.fromkeys(("values", "source_weights"), ((str, dict), _BY_NODE)),
    "costs": ((int, float, str, dict), "a column, or an object from each candidate to a number"),
    "budget": _NUMBER,
    **dict.fromkeys(("network", "model", "choose"), TEXT),
    **dict.fromkeys(("edges", _EDGES), ((list,), "a list")),
    "nodes": ((list,), "a list (a file of nodes goes in node_table)"),
    _SETS: ((list,), "a list of lists of nodes"),
    **dict.fromkeys(("tolerance", "relative_tolerance", "effort"), ((int, float, str), "a number")),
    "at_least": (
        (int, float, str, list),
        'a number, text such as "2-6" or "10%", or a list of them',
    ),
}
# A list of values would follow bapr's order of edges or nodes, which the job does not show.
_OPTION_KINDS = {
    Takes.NUMBER: _NUMBER,
    Takes.ATTRIBUTE: TEXT,
    Takes.ARC_VALUES: (
        (int, float, str),
        f'a number, the name of an edge attribute, or "{INVERSE_DEGREE}"',
    ),
    Takes.NUMBER_OR_NODE_VALUES: (
        (int, float, str, dict),
        "a number, a column of node_table, or an object from each node to a number",
    ),
    Takes.NODE_VALUES: ((dict,), "an object from each node to its number"),
}


def checked(fields: dict[str, Any]) -> dict[str, Any]:
    """The keys that are not null, each known and of the right kind."""
    options = all_options()
    keys = (*_OTHERS, *READING, "model", *options, *_QUESTION, *_NODES, _SETS, _EDGES, *_CHOICE)
    keys += ("values", *_RANDOM, *node_data.KINDS)
    for key, value in fields.items():
        if key not in keys:
            close = difflib.get_close_matches({"seed": "rng"}.get(key, key.lower()), keys, 1)
            hint = f"did you mean {close[0]!r}?" if close else f"the keys are {', '.join(keys)}"
            if key in ("workers", "executor", "progress"):
                hint = "it is an option of the whole batch"
            raise BaprError(f"unknown key {show(key)}: {hint}")
        kind = _OPTION_KINDS.get(options[key].takes) if key in options else _KINDS.get(key)
        if value is not None and kind is not None and type(value) not in kind[0]:
            raise BaprError(f"{key} must be {kind[1]}, not {show(value)}")
    fields = {key: value for key, value in fields.items() if value is not None}
    if ("network" in fields) == ("edges" in fields):
        raise BaprError("a job needs either network, which names a file, or edges, but not both")
    if stray := pick(fields, READING if "edges" in fields else ("nodes",)):
        other = "network" if "edges" in fields else "edges"
        raise BaprError(f"{next(iter(stray))} applies only to a job with {other}")
    _check_choice(fields)
    return fields


def _check_choice(fields: dict[str, Any]) -> None:
    if "choose" not in fields:
        if stray := pick(fields, _CHOICE):
            raise BaprError(f"{next(iter(stray))} applies only to a job with choose: {_CHOICES}")
        return
    role = fields["choose"]
    if role not in _ROLES:
        raise BaprError(f"choose must be {_CHOICES}, not {show(role)}")
    if stray := pick(fields, _TABLES_ONLY):
        raise BaprError(f"{next(iter(stray))} does not apply to a job with choose")
    if "k" not in fields and "budget" not in fields:
        raise BaprError(f"a job with choose needs k, the number of {role}, or a budget")
    has_start = "sources" in fields or _is_random(fields)
    if role == "sources" and has_start:
        raise BaprError("the sources are to be chosen: name those to choose from as candidates")
    if role != "sources" and not has_start:
        raise BaprError(
            f"choosing {role} needs sources, where the message starts, or random_source"
        )


def _is_random(fields: dict[str, Any]) -> bool:
    if "source_weights" in fields and fields.get("random_source") is False:
        raise BaprError("source_weights are for a random source, but random_source is false")
    return bool(fields.get("random_source")) or "source_weights" in fields


def solve(subject: Subject, fields: dict[str, Any], seed: int, runner: Runner) -> Result:
    network = subject.network
    role = fields.get("choose")
    options = {key: _as_typed(key, value) for key, value in pick(fields, _QUESTION).items()}
    if "at_least" in fields:
        options["at_least"] = _thresholds(fields["at_least"], "values" in fields)
    if "values" in fields:
        options["values"] = naming.by_node(network, "values", fields["values"])
    for key, nodes in pick(fields, _NODES).items():
        options[key] = naming.labels(network, key, nodes)
    if _is_random(fields):
        weights = fields.get("source_weights")
        by_node = None if weights is None else naming.by_node(network, "source_weights", weights)
        options["sources"] = confined(options.get("sources"), by_node)
    if _SETS in fields:
        sets = checked_sets(fields[_SETS])
        options[_SETS] = [naming.labels(network, _SETS, nodes) for nodes in sets]
    if _EDGES in fields:
        options[_EDGES] = [naming.edge_ends(network, _EDGES, edge) for edge in fields[_EDGES]]
    if role is not None:
        options.update(_choice_options(network, fields, options.get("at_least")))
    rng = whole_number("rng", fields["rng"], 0) if "rng" in fields else seed
    function = propagation if role is None else _decision(role)
    return function(
        _model(subject, fields),
        **options,
        rng=rng,
        workers=runner.workers,
        executor=runner.executor,
    )


def _decision(role: str) -> Callable[..., Result]:
    """Imported on use, since most batches make none."""
    return getattr(bapr, f"best_{role}")


def _choice_options(network: Network, fields: dict[str, Any], at_least: Any) -> dict[str, Any]:
    options = {key: _as_typed(key, value) for key, value in pick(fields, _CHOICE).items()}
    if isinstance(at_least, list):
        if len(at_least) != 1:
            raise BaprError(f"a job with choose takes one at_least, not {show(fields['at_least'])}")
        options["at_least"] = at_least[0]
    if isinstance(costs := options.get("costs"), dict):
        spelled = naming.by_edge if fields["choose"] == "cuts" else naming.by_node
        options["costs"] = spelled(network, "costs", costs)
    if (named := options.get("candidates")) is None:
        return options
    if fields["choose"] != "cuts":
        return {**options, "candidates": naming.labels(network, "candidates", named)}
    edges = named if isinstance(named, list) else [named]
    return {**options, "candidates": [naming.edge_ends(network, "candidates", e) for e in edges]}


def _thresholds(value: Any, has_values: bool) -> Any:
    if not isinstance(value, str | list):
        return value
    found: list[Any] = []
    for item in [value] if isinstance(value, str) else value:
        found += spelling.thresholds([item], has_values) if isinstance(item, str) else [item]
    return found


def _as_typed(key: str, value: Any) -> Any:
    """Text is read as the flag of that name reads it."""
    if not isinstance(value, str):
        return value
    if key == "memory_limit":
        return spelling.byte_size(value)
    if key in ("tolerance", "relative_tolerance", "effort"):
        return spelling.share(key, value)
    return spelling.whole(key, value) if key in ("samples", "within", "k") else value


def _model(subject: Subject, fields: dict[str, Any]) -> Model:
    options = pick(fields, ("model", *all_options()))
    key = repr(options)  # == would take true for 1
    if (last := subject.last_model) is None or last[0] != key:
        last = subject.last_model = key, _build(subject.network, options)
    return last[1]


def _build(network: Network, options: dict[str, Any]) -> Model:
    kind = _model_kind(options.pop("model", None), options)
    for key, value in options.items():
        if not kind.has(key):
            raise BaprError(f"{key} is not an option of the {kind.name} model")
        if isinstance(value, dict):
            options[key] = naming.by_node(network, key, value)
        elif all_options()[key].takes is Takes.PREFERENCE:
            options[key] = naming.preference(network, key, value)
    for option in kind.options:
        if option.required and option.name not in options:
            raise BaprError(f"the {kind.name} model needs {option.name}")
    return build_model(kind, network, options)


def _model_kind(name: str | None, options: dict[str, Any]) -> ModelKind:
    if name is None:
        return implied_kind(options)
    if name not in MODELS:
        names = " or ".join(f'"{known}"' for known in MODELS)
        raise BaprError(f"model must be {names}, not {show(name)}")
    return MODELS[name]
