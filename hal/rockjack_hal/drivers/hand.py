"""The switches of a box that only watches a hand pump."""

from rockjack.signals import Outputs


class NoSwitches:
    def drive(self, outputs: Outputs) -> None:
        pass

    def stop_pressed(self) -> bool:
        return False

    def close(self) -> None:
        pass
