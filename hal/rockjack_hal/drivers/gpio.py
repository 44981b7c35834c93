"""The pump, the valves, the heartbeat and the stop button, through gpiozero."""

import warnings
from collections.abc import Callable
from contextlib import ExitStack

from gpiozero import DigitalInputDevice, DigitalOutputDevice, GPIOZeroError, PinFactoryFallback

from rockjack.errors import InputError
from rockjack.rig import Pins


class GpioSwitches:
    """Outputs are active high only: an active-low one switches on briefly as it is claimed."""

    def __init__(self, pins: Pins, on_stop: Callable[[], None]) -> None:
        self._on_stop = on_stop
        self._was_pressed = False
        with ExitStack() as devices, warnings.catch_warnings():
            warnings.simplefilter("ignore", PinFactoryFallback)

            def output(pin: int) -> DigitalOutputDevice:
                return devices.enter_context(DigitalOutputDevice(pin, initial_value=False))

            try:
                self._pumping = [output(pin) for pin in (pins.pump, pins.inlet) if pin is not None]
                self._release = output(pins.release)
                self._heartbeat = output(pins.heartbeat)
                # The button is normally closed to ground, so a cut wire reads as a press.
                self._circuit = devices.enter_context(DigitalInputDevice(pins.stop, pull_up=True))
            except (GPIOZeroError, OSError) as error:
                raise InputError(
                    f"cannot use the GPIO pins: {error} On a Pi, install python3-lgpio and add "
                    "this user to the gpio group. Elsewhere, use --sim."
                ) from None
            self._circuit.when_deactivated = self._pressed
            self._devices = devices.pop_all()
        self._driven = (False, False)
        self._beat = False

    def _pressed(self) -> None:
        self._was_pressed = True
        self._on_stop()

    def drive(self, pump: bool, release: bool, beat: bool) -> None:
        if (pump, release) != self._driven:
            for device in self._pumping:
                device.value = pump
            self._release.value = release
            self._driven = (pump, release)
        # Never PWM or blink(): either would outlive a frozen loop.
        if beat or self._beat:
            self._beat = not self._beat
            self._heartbeat.value = self._beat

    def stop_pressed(self) -> bool:
        if self._was_pressed:
            self._was_pressed = False
            return True
        return not self._circuit.is_active

    def close(self) -> None:
        self.drive(pump=False, release=False, beat=False)
        self._devices.close()
