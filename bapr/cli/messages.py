"""What the command says on standard error."""

import re
import sys
from contextlib import suppress

from bapr.output.escape import encodable, visible

_CHECKED = "samples|tolerance|workers|damping|effort|rng|p|delimiter|decimal"
# In order. The first alternative takes a quoted label or path out of the way of the others.
_IN_FLAGS = {
    r"""(?<!\w)'(?:[^'\\]|\\.)*'(?!\w)""": r"\g<0>",
    r"""\w+=(?:".*?"|True|False) \((?P<flag>--(?:'.*?'|[^)'])*)\)""": r"\g<flag>",
    r'method[= ]"(?P<method>\w+)"': r"--method \g<method>",
    r"--restart \(restart=True\)": "--restart",
    r"memory_limit": "--memory-limit",
    r"at_least": "--at-least",
    r"^personalization": "--prefer",
    rf"^(?P<name>{_CHECKED})(?= must)": r"--\g<name>",
    r"^encoding(?= ')": "--encoding",
    r"^k(?= must| is)": "-k",
    r"Lower damping, or raise tol or max_iter": "Lower --damping",
    r"propagation\(\)": "`bapr table`",
}
_PATTERNS = [re.compile(pattern) for pattern in _IN_FLAGS]
_ANY = re.compile(rf"(?<![\w/\\.-])(?:{'|'.join(_IN_FLAGS)})(?![\w/\\-]|\.\w)")


class UsageError(Exception):
    """The flags cannot be understood, or do not go together."""


def say(text: str) -> None:
    """One line. A standard error that is closed does not stop the work."""
    if sys.stderr is not None:
        with suppress(OSError, ValueError):
            line = encodable(f"bapr: {visible(text)}", sys.stderr.encoding or "utf-8")
            print(line, file=sys.stderr, flush=True)


def in_flags(message: str) -> str:
    """A message of the library, with its keywords as the command's flags.

    >>> in_flags('''node 'at_least' needs method="sampling" or a smaller at_least''')
    "node 'at_least' needs --method sampling or a smaller --at-least"
    """

    def flag(hit: re.Match[str]) -> str:
        pairs = zip(_PATTERNS, _IN_FLAGS.values(), strict=True)
        return next(hit.expand(new) for old, new in pairs if old.match(message, hit.start()))

    return _ANY.sub(flag, message)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
