"""Reads commands from MQTT, and refuses what acquisition should never see."""

import re
from pathlib import Path

import msgspec

from rockjack.errors import InputError, about, quoted, suggest
from rockjack.rig import Rig
from rockjack.signals import Command, Verb
from rockjack_services import files
from rockjack_services.protocol import Job

MAX_BYTES = 4096
_MAX_ID = 100
_MAX_NOTE = 1000
_RATE, _BURST = 20.0, 40.0  # commands a second, and at once
_REPEAT_WINDOW = 2.0  # s

# The one argument that a command takes. On cmd/<command> it is the whole payload.
_ARGUMENTS = {Verb.START: "plan", Verb.NOTE: "text", Verb.JOG: "direction", Verb.NEXT: "step"}
_DIRECTIONS = {"up": 1, "down": -1}
_EXAMPLE = '{"id": "a1", "command": "pause"}'


class Incoming(msgspec.Struct):
    """A command as it is read. `id` and `verb` are kept for the reply, even to a refusal."""

    id: str | int | None = None
    verb: Verb | None = None
    argument: object = None


class Gate:
    """Used by one thread."""

    def __init__(self, plans: Path, rig: Rig) -> None:
        self._plans, self._rig = plans, rig
        self._tokens, self._counted = _BURST, 0.0
        self._last_plain: tuple[Command, float] | None = None

    def admit(
        self, incoming: Incoming, name: str | None, payload: bytes, retained: bool, now: float
    ) -> tuple[Command, Job | None]:
        """`name` is the topic's last level for a plain command, and None for JSON."""
        if len(payload) > MAX_BYTES:
            incoming.id = _id_at_start(payload)
            raise InputError(f"The command has {len(payload)} bytes; the limit is {MAX_BYTES}.")
        try:
            _read(incoming, name, payload)
        finally:
            if retained:
                raise InputError("Retained commands are refused. Publish it again without retain.")
        assert incoming.verb is not None
        self._count(incoming.verb, now)
        command = _command(incoming.verb, incoming.argument)
        if name is not None:
            self._refuse_repeat(command, now)
        return command, self._job(incoming.argument) if command.verb is Verb.START else None

    def _count(self, verb: Verb, now: float) -> None:
        self._tokens = min(self._tokens + (now - self._counted) * _RATE, _BURST)
        self._counted = now
        if verb in (Verb.VENT, Verb.STOP):
            return
        if self._tokens < 1:
            raise InputError(f"More than {_RATE:.0f} commands a second. Send it again shortly.")
        self._tokens -= 1

    def _refuse_repeat(self, command: Command, now: float) -> None:
        """The sequencer makes other repeats harmless; these two would act twice."""
        if command.verb is Verb.NOTE or (command.verb is Verb.NEXT and command.step is None):
            last = self._last_plain
            if last and last[0] == command and now - last[1] < _REPEAT_WINDOW:
                raise InputError(
                    f"The same {command.verb} came within {_REPEAT_WINDOW:.0f} s, so it is taken "
                    "as a repeat. Wait, then send it again."
                )
            self._last_plain = (command, now)

    def _job(self, name: object) -> Job:
        # Only a name found in the folder is ever opened, so no path can lead out of it.
        plans = {path.stem: path for path in self._plans.glob("*.toml") if path.is_file()}
        stem = name.removesuffix(".toml") if isinstance(name, str) else ""
        if stem not in plans:
            problem = f"There is no plan {quoted(name)}." if name else "Name the plan to start."
            raise InputError(f"{problem} {suggest(stem, plans)}")
        with about(plans[stem].name):
            return files.make_job(files.read_text(plans[stem]), self._rig)


def _id_at_start(payload: bytes) -> str | None:
    match = re.search(rb'"id"\s*:\s*"([\w .:-]{1,100})"', payload[:MAX_BYTES])
    return match.group(1).decode() if match else None


def _read(incoming: Incoming, name: str | None, payload: bytes) -> None:
    try:
        text = payload.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise InputError("The command is not UTF-8 text.") from None
    if name is None:
        _read_json(incoming, text)
        return
    incoming.verb, text = _verb(name), text.strip()
    if incoming.verb is Verb.NEXT:
        # A phone's button sends "1" or "on" whatever the step, so a guard is spelt out.
        guard = re.fullmatch(r"step (\d{1,9})", text)
        incoming.argument = int(guard.group(1)) if guard else None
    else:
        incoming.argument = text


def _read_json(incoming: Incoming, text: str) -> None:
    try:
        fields = msgspec.json.decode(text, type=dict[str, object])
    except (msgspec.DecodeError, RecursionError):
        raise InputError(f"The command is not a JSON object. Send one like {_EXAMPLE}.") from None
    identity = fields.pop("id", None)
    if type(identity) not in (str, int) or not 0 < len(str(identity)) <= _MAX_ID:
        raise InputError(f"Give an id of 1 to {_MAX_ID} characters, as in {_EXAMPLE}.")
    assert isinstance(identity, str | int)
    incoming.id = identity
    incoming.verb = _verb(fields.pop("command", None))
    key = _ARGUMENTS.get(incoming.verb, "")
    incoming.argument = fields.pop(key, None) if key else None
    for unknown in fields:
        known = suggest(unknown, filter(None, ("id", "command", key)))
        raise InputError(f"{incoming.verb} has no key {quoted(unknown)}. {known}")


def _verb(name: object) -> Verb:
    try:
        return Verb(str(name))
    except ValueError:
        known = suggest(str(name or ""), map(str, Verb))
        raise InputError(f"{quoted(name)} is not a command. {known}") from None


def _command(verb: Verb, argument: object) -> Command:
    if verb is Verb.NOTE:
        if not isinstance(argument, str) or not 0 < len(argument.strip()) <= _MAX_NOTE:
            raise InputError(f"Give the note as text of 1 to {_MAX_NOTE} characters.")
        return Command(verb, text=argument)
    if verb is Verb.JOG:
        if not isinstance(argument, str) or argument not in _DIRECTIONS:
            raise InputError("Give the direction of a jog: up or down.")
        return Command(verb, direction=_DIRECTIONS[argument])
    if verb is Verb.NEXT and argument is not None:
        if type(argument) is not int or not 0 < argument < 10**9:
            raise InputError("step must be the number of the step to leave.")
        return Command(verb, step=argument)
    return Command(verb)
