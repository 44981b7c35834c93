"""Questions to the person at the keyboard."""

import sys
from collections.abc import Callable
from typing import TypeVar

from rockjack.errors import InputError
from rockjack_tools.cli.terminal import printable

T = TypeVar("T")


def ask(question: str, understand: Callable[[str], T]) -> T:
    """Asks until `understand` accepts the answer, so that a slip of the finger loses no work."""
    while True:
        print(printable(question), end=" ", flush=True)
        line = sys.stdin.readline(1000)
        if not line:
            raise InputError("the input ended before the last answer. Nothing was saved.")
        if not sys.stdin.isatty():
            print(printable(line.strip()))
        try:
            return understand(line.strip())
        except InputError as error:
            print(printable(str(error)))
