"""The tick: read, decide, drive, record, and wait for the next deadline."""

from collections import deque
from collections.abc import Callable
from typing import Protocol

from msgspec import Struct

from rockjack import heart
from rockjack.control import TICK
from rockjack.heart import Tick
from rockjack.rig import Rig
from rockjack.safety.trips import Alarm
from rockjack.sequence import Mode
from rockjack.signals import Command, Event, EventKind, Readings, calibrate
from rockjack.state import State
from rockjack_hal.interfaces import Clock, Sensors, Site, Switches
from rockjack_services.acquisition.recorder import Recorder

_FAULT_NOTE_EVERY = 60.0  # s, for each channel


class Hardware(Struct, frozen=True):
    clock: Clock
    sensors: Sensors
    switches: Switches
    site: Site | None = None


class Keeper(Protocol):
    """Writes records out of the tick's way."""

    def keep(self, recorder: Recorder) -> None: ...

    def alarm(self) -> Alarm | None: ...


class Order(Struct, frozen=True):
    command: Command
    done: Callable[[str | None], None]  # told the refusal, if any, from the tick's thread
    recorder: Recorder | None = None  # with a start


class Moment(Struct, frozen=True):
    now: float
    rig: Rig
    state: State
    readings: Readings
    recorder: Recorder | None  # of the test that is running, or ran last
    overruns: int


class Loop:
    def __init__(
        self,
        rig: Rig,
        hardware: Hardware,
        keeper: Keeper,
        announce: Callable[[list[Event], str | None], None],
    ) -> None:
        self.state = State()
        self.moment: Moment | None = None
        self.overruns = 0
        self._rig, self._hardware, self._keeper, self._announce = rig, hardware, keeper, announce
        self._orders: deque[Order] = deque()
        self._recorder: Recorder | None = None
        self._pace = heart.MOVING
        self._epoch = hardware.clock.now()
        self._slot = 0  # the deadline of the next tick, in ticks from the epoch
        self._fault_noted: dict[str, float] = {}

    @property
    def testing(self) -> bool:
        return self.state.sequence.program is not None

    def submit(self, order: Order) -> None:
        """From any thread."""
        self._orders.append(order)
        self._hardware.clock.wake()

    def tick(self) -> None:
        hardware, was_testing = self._hardware, self.testing
        # One order a tick, so that a test can never end and another start within one.
        order = self._orders.popleft() if self._orders else None
        if order and order.recorder and self.state.sequence.mode is Mode.IDLE:
            job = order.recorder.job
            self._rig = job.rig.rig
            if hardware.site:
                hardware.site.mount(self._rig, job.plan, job.program.zeros)
        elif hardware.site and not order and (done := hardware.site.attend(self.state.sequence)):
            order = Order(done, lambda _: None)
        now = hardware.clock.now()
        counts = hardware.sensors.read(quiet=self._pace == heart.QUIET and order is None)
        readings = calibrate(self._rig, counts, hardware.switches.stop_pressed())
        commands = (order.command,) if order else ()
        outside = self._keeper.alarm() if was_testing else None
        result = heart.tick(self._rig, self.state, readings, now, commands, outside)
        hardware.switches.drive(result.outputs)

        self.state, self._pace = result.state, result.pace
        if order and order.recorder and result.refusals[0] is None:
            self._recorder = order.recorder
            self._keeper.keep(order.recorder)
        events = self._with_faults(result, readings, now) if readings.faults else result.events
        recorder = self._recorder if was_testing or self.testing else None
        if recorder:
            recorder.add(now, self.state, counts, readings, events)
        self.moment = Moment(now, self._rig, self.state, readings, self._recorder, self.overruns)
        if events:
            self._announce(events, recorder.test if recorder else None)
        if order:
            order.done(result.refusals[0])

    def _with_faults(self, result: Tick, readings: Readings, now: float) -> list[Event]:
        program, noted = result.state.sequence.program, []
        for name, fault in readings.faults.items():
            due = now >= self._fault_noted.get(name, now)
            if program and name in program.channels and due:
                self._fault_noted[name] = now + _FAULT_NOTE_EVERY
                noted.append(Event(EventKind.SENSOR, f"{name} {fault}.", name))
        return noted + result.events

    def wait(self) -> None:
        """Sleep until the next point of the grid. A missed one is counted, never made up."""
        clock = self._hardware.clock
        assert self.moment is not None
        began, reached = (self._slot_at(time) for time in (self.moment.now, clock.now()))
        slot = (began // self._pace + 1) * self._pace
        missed = max(began - self._slot, 0) + max(reached + 1 - slot, 0)
        self.overruns += missed
        self._slot = max(slot, reached + 1)
        clock.wait_until(clock.now() if self._orders else self._epoch + self._slot * TICK)

    def _slot_at(self, time: float) -> int:
        return int((time - self._epoch) / TICK + 1e-4)

    def shut_down(self, reason: str) -> None:
        """Lock the circuit first, then end any record."""
        try:
            self._hardware.switches.close()
        finally:
            if self._recorder and self.testing:
                tripped = self.state.supervisor.trip is not None
                self._recorder.interrupt(self._hardware.clock.now(), reason, tripped)
            self._hardware.sensors.close()
