"""The one error that users see, and the words that go into it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(Exception):
    """Bad input. The message names the cause and the mend."""


@contextmanager
def about(subject: object) -> Iterator[None]:
    """Put a file's name or a key in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None


def quoted(value: object) -> str:
    """A user's value, short and free of control characters."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence offering the nearest choice, or all of them when none is near."""
    known = sorted(choices)
    spelt = {choice.lower(): choice for choice in known}
    nearest = get_close_matches(word[:80].lower(), spelt, n=1)
    if nearest:
        return f"Did you mean {spelt[nearest[0]]!r}?"
    return f"Choose from: {', '.join(known[:30]) or '(none)'}."
