"""Text on a terminal."""

import re

from rich.console import Console


def console(stderr: bool = False) -> Console:
    """One on which users' text is never taken for markup."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def printable(text: str) -> str:
    """Without the control characters that could take over a terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)
