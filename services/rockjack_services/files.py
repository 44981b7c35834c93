"""Reads a user's plan and rig files, and prepares a plan to run."""

import stat
from importlib import resources
from pathlib import Path

import msgspec

from rockjack import encoding, schema
from rockjack.compiler import compile_plan
from rockjack.errors import InputError, about
from rockjack.plan import AnyPlan, parse_plan
from rockjack.rig import Rig
from rockjack.rig_file import parse_rig
from rockjack_services.protocol import Job


def read_text(path: Path, limit: int = schema.MAX_BYTES, exact: bool = True) -> str:
    try:
        if stat.S_ISDIR(path.stat().st_mode):
            raise InputError("this is a folder. Name a file in it.")
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}. Check the path.") from None
    if len(data) > limit:
        size = f"{limit >> 20} MiB" if limit >> 20 else f"{limit >> 10} KiB"
        raise InputError(f"larger than the limit of {size}. Check that it is the right file.")
    return encoding.decode(data, exact)


def load_plan(path: Path) -> tuple[AnyPlan, str]:
    with about(path):
        text = read_text(path)
        return parse_plan(text), text


def load_rig(path: Path | None) -> tuple[Rig, str]:
    """The rig in a file or, with no file, the simulated one."""
    if path is None:
        text = resources.files("rockjack_hal.mock").joinpath("rig.toml").read_text("utf-8")
        return parse_rig(text), text
    with about(path):
        text = read_text(path)
        return parse_rig(text), text


def make_job(text: str, rig: Rig) -> Job:
    plan = parse_plan(text)
    return Job(plan.name, plan.method, text, msgspec.to_builtins(plan), compile_plan(plan, rig))


def load_job(path: Path, rig: Rig) -> Job:
    with about(path):
        return make_job(read_text(path), rig)
