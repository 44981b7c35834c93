"""The `stage` command: readings for a test that has not started."""

from collections import deque
from pathlib import Path

from rockjack.errors import InputError
from rockjack.sections import AnyPlan
from rockjack_services import stages
from rockjack_services.gateway.setup import GatewaySetup
from rockjack_services.protocol import Live

_AVERAGED, _IDS_KEPT = 10, 100


class Staging:
    def __init__(self, setup: GatewaySetup) -> None:
        self._setup = setup
        self._idle: deque[dict[str, float]] = deque(maxlen=_AVERAGED)
        self._done: deque[object] = deque(maxlen=_IDS_KEPT)

    def see(self, live: Live | None) -> None:
        """None while acquisition is silent. During a test, gauges count from its zero."""
        if live and live.status.mode == "idle":
            self._idle.append(live.readings)
        else:
            self._idle.clear()

    def take(self, identity: object, plan: Path, fields: dict[str, object]) -> bool:
        """False if this id has already acted."""
        if identity in self._done:
            return False
        typed = fields.get("readings", {})
        if not isinstance(typed, dict):
            raise InputError('Give readings as an object, like {"A": "300.012 mm"}.')
        stages.take(plan, str(fields.get("stage", "")), typed, self._read)
        self._done.append(identity)
        return True

    def _read(self, plan: AnyPlan) -> dict[str, float]:
        if self._setup.simulated:
            return stages.simulated(plan, self._setup.rig)
        rounds = list(self._idle)
        if not rounds:
            raise InputError("Wired gauges can be staged only while the box is idle.")
        names = set.intersection(*map(set, rounds))
        return {name: sum(values[name] for values in rounds) / len(rounds) for name in names}
