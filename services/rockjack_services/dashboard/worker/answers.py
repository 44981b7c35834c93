"""Which part of the worker answers which ask."""

from collections.abc import Callable
from typing import Any

from rockjack_services.dashboard import asks
from rockjack_services.dashboard.setup import Workplace
from rockjack_services.dashboard.worker.history import History
from rockjack_services.dashboard.worker.planning import Planning
from rockjack_services.dashboard.worker.sensors import Sensors
from rockjack_services.dashboard.worker.shelf import Shelf
from rockjack_services.dashboard.worker.watching import Watching


class Answers:
    def __init__(self, workplace: Workplace) -> None:
        shelf = Shelf(workplace)
        history, planning, sensors = History(shelf), Planning(workplace, shelf), Sensors(workplace)
        self._table: dict[type[asks.Ask], Callable[[Any], object]] = {
            asks.Tests: history.tests,
            asks.Last: history.last,
            asks.Results: history.results,
            asks.Curve: history.curve,
            asks.Plot: history.plot,
            asks.Download: history.download,
            asks.Live: Watching(shelf).live,
            asks.Starts: lambda _: planning.starts(),
            asks.Form: planning.form,
            asks.Save: planning.save,
            asks.Repeat: planning.repeat,
            asks.Review: planning.review,
            asks.Sensors: lambda _: sensors.listing(),
            asks.Route: sensors.route,
            asks.Calibration: sensors.save,
        }

    def answer(self, ask: asks.Ask) -> object:
        return self._table[type(ask)](ask)
