"""Readings taken days before a test, and the file that keeps them."""

import msgspec

from rockjack.errors import InputError, quoted, suggest
from rockjack.methods import METHODS
from rockjack.sections import AnyPlan, Stage

VERSION = 1


class _File(msgspec.Struct):
    version: int
    stages: tuple[Stage, ...] = ()


def decode(text: str) -> tuple[Stage, ...]:
    try:
        file = msgspec.json.decode(text, type=_File)
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError(f"not a stage file ({error}). Restore it from a copy.") from None
    if file.version > VERSION:
        raise InputError(f"it has version {file.version}. Upgrade rockjack.")
    return file.stages


def encode(stages: tuple[Stage, ...]) -> str:
    return msgspec.json.format(msgspec.json.encode(_File(VERSION, stages))).decode() + "\n"


def gauges(plan: AnyPlan, stage: str) -> list[str]:
    """The gauges to read at a stage, if the plan may take that stage now."""
    method = METHODS[plan.method]
    if not method.stages:
        raise InputError(f"a {method.name} test has no stages. Just start it.")
    if stage not in method.stages:
        raise InputError(f"{quoted(stage)} is not a stage. {suggest(stage, method.stages)}")
    zero = method.stages[0]
    if stage == zero and any(taken.name != zero for taken in plan.stages):
        raise InputError(
            f"later stages are on file, so a new {zero} reading would spoil the zero. "
            "For a new test, copy the plan to a new name."
        )
    return [role.name for role in method.roles_of(plan) if role.gauge]
