"""The flags of the models, which are made from the registry."""

import inspect
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated, Any

from bapr._base.flags import flag_for
from bapr.cli.input import Input
from bapr.cli.messages import UsageError, either
from bapr.cli.options import flag
from bapr.cli.parsing import has_several
from bapr.models.registry import (
    MODELS,
    PAGERANK,
    ModelKind,
    Option,
    Takes,
    all_options,
    implied_kind,
    kinds_with,
)

_PANEL = "Model"
_IMPLIED = "By default the other flags imply it, as --p does the cascade."
_VALUE_NAMES = {
    Takes.PREFERENCE: "NODES",
    Takes.ATTRIBUTE: "COLUMN",
    Takes.NUMBER: "NUMBER",
    Takes.NUMBER_OR_NODE_VALUES: "NUMBER|COLUMN",
}


@dataclass(init=False)
class Scores:
    """The flags of the paper's model."""

    kind: ModelKind
    is_named: bool  # by --model, and not implied by the other flags
    given: dict[str, list[str]]  # for each option that was given, the text of each time

    def __init__(self, model: str | None = PAGERANK.name, **texts: list[str] | None) -> None:
        self.is_named = model is not None
        self.given = {name: text for name, text in texts.items() if text}
        self.kind = implied_kind(self.given) if model is None else MODELS[model]

    @property
    def varied(self) -> Option:
        """What `compare` varies: a number that has several values, or the model's first option."""
        for option in self.kind.options:
            texts = self.given.get(option.name, [])
            is_number = option.takes not in (Takes.PREFERENCE, Takes.ATTRIBUTE)
            if (option.required and len(texts) > 1) or (is_number and any(map(has_several, texts))):
                return option
        return self.kind.varied

    @classmethod
    def flags(cls) -> dict[str, inspect.Parameter]:
        return _option_flags(PAGERANK.options)

    def check(self, cases: bool) -> None:
        """Refuse flags that the model lacks or needs. With `cases`, its varied one may repeat."""
        for name in self.given:
            if not self.kind.has(name):
                raise UsageError(self._misplaced(name))
        for option in self.kind.options:
            times = len(self.given.get(option.name, ()))
            if option.required and not times:
                what = option.help[0].lower() + option.help[1:-1]
                raise UsageError(f"--model {self.kind.name} needs {flag_for(option.name)}, {what}")
            # Preferences add up, and of a plain number the last counts.
            may_repeat = option.takes in (Takes.PREFERENCE, Takes.NUMBER)
            if times > 1 and not (may_repeat or (cases and option == self.varied)):
                raise UsageError(
                    f"{flag_for(option.name)} is given more than once; `bapr compare` takes several"
                )

    def _misplaced(self, name: str) -> str:
        titles = either(kind.title for kind in kinds_with(name))
        message = f"{flag_for(name)} belongs to {titles}, not to --model {self.kind.name}"
        varied = self.kind.varied
        if all_options()[name].takes is Takes.ATTRIBUTE and varied.takes is Takes.ARC_VALUES:
            message += f"; {flag_for(varied.name)} COLUMN takes its values from a column"
        return message


class Spread(Scores):
    """The flags of any model."""

    @classmethod
    def flags(cls) -> dict[str, inspect.Parameter]:
        names: Any = StrEnum("ModelName", list(MODELS))  # type: ignore[misc]
        text = either(f"{kind.name} ({kind.summary})" for kind in MODELS.values())
        model = Annotated[names | None, flag("--model", "NAME", f"{text}. {_IMPLIED}", _PANEL)]
        return {"model": _parameter("model", model), **_option_flags(all_options().values())}


def _option_flags(options: Iterable[Option]) -> dict[str, inspect.Parameter]:
    """One that reading needs too, as it does --weight, is among the flags of the input."""
    flags = {}
    for option in options:
        if option.takes is not Takes.NODE_VALUES and option.name not in Input.__annotations__:
            text = option.help + ("" if option.default is None else f" Default: {option.default}.")
            value = _VALUE_NAMES.get(option.takes, option.name.upper())
            annotation = Annotated[
                list[str] | None, flag(flag_for(option.name), value, text, _PANEL)
            ]
            flags[option.name] = _parameter(option.name, annotation)
    return flags


def _parameter(name: str, annotation: Any) -> inspect.Parameter:
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, annotation=annotation, default=None)
