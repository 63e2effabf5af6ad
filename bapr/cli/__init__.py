"""The command. docs/command.md is its manual, and only `main` is meant to be imported.

`app`, `options` and the command modules declare the flags, and import the library only inside
their functions, so that `bapr --help` is quick.
"""

import sys
from collections.abc import Sequence

from bapr.cli.guard import guarded


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and give its exit code."""

    def start() -> int:
        from bapr.cli.app import run

        return run(list(sys.argv[1:] if argv is None else argv))

    return guarded(start)
