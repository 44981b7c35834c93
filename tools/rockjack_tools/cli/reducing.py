"""`rockjack reduce`."""

from collections.abc import Sequence
from pathlib import Path

from rockjack.errors import InputError, about, quoted, suggest
from rockjack.results import Reduction
from rockjack.rigging import calibration_file
from rockjack_services import files
from rockjack_services.results import reduce_record
from rockjack_services.store.arrays import recalibrated
from rockjack_services.store.layout import StoredChannel
from rockjack_services.store.reader import Record, is_record, open_record
from rockjack_services.text_files import read_text
from rockjack_tools.imports.reduction import reduce_log


def reduce_file(path: Path, plan_path: Path | None, calibrations: Sequence[str] = ()) -> Reduction:
    plan = files.load_plan(plan_path)[0] if plan_path else None
    if is_record(path):
        with open_record(path) as record:
            changed = dict(_recalibrated(record, each) for each in calibrations)
            result = reduce_record(record, plan, changed)
        for each in calibrations:
            result.find("recalibrated", "", f"Reduced under {each}, not the calibration on record.")
        return result
    if calibrations:
        raise InputError(f"{path} is not a record, so it has no raw readings to calibrate anew.")
    return reduce_log(path, plan)


def _recalibrated(record: Record, option: str) -> tuple[str, StoredChannel]:
    name, _, path = option.partition("=")
    channels = {channel.name: channel for channel in record.channels}
    if name not in channels or not path:
        raise InputError(
            f"--calibration {quoted(option)} must be CHANNEL=FILE. {suggest(name, channels)}"
        )
    channel = channels[name]
    with about(path):
        file = calibration_file.parse(read_text(Path(path)))
        if channel.serial and file.serial != channel.serial:
            raise InputError(
                f"it is for sensor {quoted(file.serial)}, but {name} was {quoted(channel.serial)}."
            )
        curve = calibration_file.curve_of(file, channel.kind, channel.calibration.signal_unit)
    return name, recalibrated(channel, curve.on(channel.calibration), curve.accuracy)
