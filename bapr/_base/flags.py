"""A parameter of the library as the command spells it."""

import shlex

_IRREGULAR = {
    "k": "-k",
    "personalization": "--prefer",
    "sources": "--source",
    "weights": "--source-weights",
    "groups": "--by",
}


def flag_for(name: str, value: object = None) -> str:
    """The flag, with the value if there is one.

    >>> flag_for("at_least"), flag_for("method", "exact"), flag_for("header", False)
    ('--at-least', '--method exact', '--no-header')
    """
    if isinstance(value, tuple | list):
        value = ",".join(map(str, value))
    flag = _IRREGULAR.get(name, "--" + name.replace("_", "-"))
    if value is False:
        return "--undirected" if name == "directed" else f"--no-{flag[2:]}"
    return flag if value is None or value is True else f"{flag} {shlex.quote(str(value))}"
