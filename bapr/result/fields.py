"""From a result to a dict of plain values and arrays, and back, by the fields that it declares.

The declarations are the saved format. So a field may be added, as `later`, but never changed.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np

from bapr._base.checks import first_outside, show
from bapr._base.frozen import Frozen, assemble
from bapr.errors import BaprError
from bapr.output.labels import decode_labels, encode_labels

T = TypeVar("T", bound=type)


class Writer(NamedTuple):
    put: Callable[[np.ndarray], Any]  # gives what stands for an array
    derived: bool  # whether to add the values that follow from the fields


Reader = Callable[[Any], np.ndarray]
"""From what stands for an array, the array."""


class Field(NamedTuple):
    write: Callable[[Any, Writer], Any]
    read: Callable[[Any, Reader], Any]  # raises ValueError for a value of another type
    axes: tuple[str, ...] = ()  # axes of one name have one length
    is_later: bool = False
    version: int = 1  # of the format, which a reader needs where the field is not None


class _Declaration(NamedTuple):
    name: str
    cls: type
    fields: Mapping[str, Field]
    derived: tuple[str, ...]


_DECLARED: dict[str | type, _Declaration] = {}


def stored(name: str, derived: tuple[str, ...] = (), /, **fields: Field) -> Callable[[T], T]:
    """Declare a class's `kind` in files, and its fields.

    `derived` names the arrays that a reader of JSON gets too, and a loaded result works out. The
    class may have a method `_extras`, which gives more such arrays by name, and `_check_parts`, for
    what types and shapes alone do not settle.
    """

    def declare(cls: T) -> T:
        _DECLARED[name] = _DECLARED[cls] = _Declaration(name, cls, fields, derived)
        return cls

    return declare


def take_apart(result: Any, writer: Writer) -> dict[str, Any]:
    """The result's fields as JSON values."""
    if (declared := _DECLARED.get(type(result))) is None:
        raise BaprError(f"expected a result of bapr, not {type(result).__name__}")
    record = {"kind": declared.name}
    if hasattr(result, "exact"):
        record["exact"] = result.exact
    for name, field in declared.fields.items():
        record[name] = field.write(getattr(result, name), writer)
    if writer.derived:
        record.update((name, writer.put(getattr(result, name))) for name in declared.derived)
        extras: dict[str, np.ndarray] = getattr(result, "_extras", dict)()
        record.update((name, writer.put(values)) for name, values in extras.items())
    return record


def version_needed(record: Any) -> int:
    """The first version of the format whose readers understand all that `take_apart` gave."""
    if isinstance(record, list):
        return max((version_needed(each) for each in record if isinstance(each, dict)), default=1)
    if not isinstance(record, dict) or not isinstance(kind := record.get("kind"), str):
        return 1
    used = _DECLARED[kind].fields.items() if kind in _DECLARED else ()
    given = ((field, record[name]) for name, field in used if record.get(name) is not None)
    return max((max(field.version, version_needed(value)) for field, value in given), default=1)


def put_together(record: Any, get: Reader) -> Any:
    """The result that `take_apart` gave this record for. Any other record is a ValueError."""
    kind = record.get("kind") if isinstance(record, dict) else None
    if not isinstance(kind, str) or kind not in _DECLARED:
        raise ValueError(f"{show(kind)} is not a kind of result")
    declared = _DECLARED[kind]
    values: dict[str, Any] = {}
    lengths: dict[str, int] = {}
    for name, field in declared.fields.items():
        if name in record:
            try:
                values[name] = field.read(record[name], get)
                _check_shape(values[name], field.axes, lengths)
            except ValueError as error:
                raise ValueError(f"{name}: {error}") from None
        elif not field.is_later:
            raise ValueError(f"it has no {name}")
    if not issubclass(declared.cls, Frozen):
        return declared.cls(**values)
    result = assemble(declared.cls, **values)
    getattr(result, "_check_parts", lambda: None)()
    return result


def require(holds: object, fault: str) -> None:
    if not holds:
        raise ValueError(fault)


def _check_shape(value: Any, axes: tuple[str, ...], lengths: dict[str, int]) -> None:
    if axes and value is not None:
        shape = value.shape if isinstance(value, np.ndarray) else (len(value),)
        wanted = tuple(map(lengths.setdefault, axes, shape))
        fits = len(shape) == len(axes) and shape == wanted and 0 not in shape
        require(fits, f"its shape is {shape}, which does not fit the rest")


def _typed(value: Any, kind: type) -> Any:
    if type(value) is not kind:
        raise ValueError(f"{show(value)} is not of the type {kind.__name__}")
    return value


def plain(kind: type) -> Field:
    return Field(lambda value, _: kind(value), lambda value, _: _typed(value, kind))


def _read_count(value: Any, _: Reader) -> int:
    require(_typed(value, int) >= 1, f"it is {value}")
    return value


COUNT = Field(plain(int).write, _read_count)
REAL = Field(
    lambda value, _: float(value) if math.isfinite(value) else None,
    lambda value, _: math.nan if value is None else _typed(value, float),
)


def _read_number(value: Any, _: Reader) -> int | float:
    require(type(value) in (int, float) and value > 0, f"it is {show(value)}")
    return value


NUMBER = Field(lambda value, _: value, _read_number)
"""A value of N. It is whole, unless the question has values."""

NUMBERS = "int64 or float64"
"""The `dtype` of reaches, likewise."""


def array(dtype: str, *axes: str) -> Field:
    def read(value: Any, get: Reader) -> np.ndarray:
        found = get(_typed(value, dict).get("array"))
        require(
            found.dtype.name in dtype.split(" or "), f"it holds {found.dtype.name}, not {dtype}"
        )
        return found

    return Field(lambda value, writer: writer.put(value), read, axes)


def probabilities(*axes: str, may_be_unknown: bool = False) -> Field:
    floats = array("float64", *axes)

    def read(value: Any, get: Reader) -> np.ndarray:
        found = floats.read(value, get)
        known = found[~np.isnan(found)] if may_be_unknown else found
        require(first_outside(known, 1.0) is None, "a value is outside [0, 1]")
        return found

    return floats._replace(read=read)


def labels(*axes: str) -> Field:
    """A tuple of labels. Without an axis it may be empty."""
    return Field(lambda value, _: encode_labels(value), lambda value, _: decode_labels(value), axes)


def nested(cls: type) -> Field:
    return Field(take_apart, lambda value, get: _typed(put_together(value, get), cls))


def tuple_of(item: Field, *axes: str) -> Field:
    return Field(
        lambda values, writer: [item.write(each, writer) for each in values],
        lambda values, get: tuple(item.read(each, get) for each in _typed(values, list)),
        axes,
    )


def dict_of(item: Field) -> Field:
    return Field(
        lambda values, writer: {key: item.write(each, writer) for key, each in values.items()},
        lambda values, get: {k: item.read(each, get) for k, each in _typed(values, dict).items()},
    )


def optional(field: Field) -> Field:
    """The field, or None."""
    return field._replace(
        write=lambda value, writer: None if value is None else field.write(value, writer),
        read=lambda value, get: None if value is None else field.read(value, get),
    )


def unless_empty(field: Field) -> Field:
    """A tuple, which is stored as None where it is empty."""
    return field._replace(
        write=lambda value, writer: field.write(value, writer) if value else None,
        read=lambda value, get: () if value is None else field.read(value, get),
    )


def later(field: Field, version: int = 1) -> Field:
    """A field that the files of earlier releases lack. The class's own default then stands.

    One that a reader must not ignore has the `version` of the format that brought it.
    """
    return field._replace(is_later=True, version=version)
