import pytest

from rockjack.errors import InputError
from rockjack.rig_file import parse_rig
from rockjack.signals import Fault, calibrate
from tests.support.box import RIG, RIG_TEXT


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("release = 27", "release = 17", "pump and release are both on GPIO 17"),
        ("pump = 17", "pump = 4", "goes high while the Pi boots"),
        ("pump = 17", "pump = 14", "goes high while the Pi boots"),
        ("stop = 23", "stop = 3", "I2C"),
        ("stop = 23", "", "gpio.stop is missing"),
        ('input = "A1"', 'input = "A0"', "pressure and near are both on A0"),
        ('input = "A1"', 'input = "A4"', "not known"),
        ("address = 0x48", "address = 48", "0x48 to 0x4B"),
        ('input = "A0"', 'input = "A0"\nfull_scale = "4.096 V"', "clips a signal of 4.5 V"),
        ('input = "A0"', 'input = "A0"\nfull_scale = "5 V"', "must be one of"),
        ('"80 MPa"', '"70 MPa"', "cannot see an overpressure"),
        ('"80 MPa"', '"80 mm"', "not a unit of pressure"),
        ('"13 mm"', '"0 mm"', "from low to high"),
        ("channels.pressure", "channels.line", "add .channels.pressure"),
        ("channels.near", 'channels."a/#"', "cannot name a channel"),
    ],
)
def test_a_bad_rig_is_refused_by_name(old, new, words):
    with pytest.raises(InputError, match=words):
        parse_rig(RIG_TEXT.replace(old, new, 1))


def test_counts_become_values_and_a_cut_wire_a_fault():
    # 2.5 V is 13333 counts of 6.144 V, and the middle of a 0.5 to 4.5 V span.
    readings = calibrate(RIG, {"pressure": 13333, "near": 0, "far": 26667}, False)
    assert readings.values == {"pressure": pytest.approx(40, abs=0.002)}
    assert readings.faults == {"near": Fault.UNDER_RANGE, "far": Fault.OVER_RANGE}


def test_a_sensor_may_be_wired_backwards():
    rig = parse_rig(RIG_TEXT.replace('["0.5 V", "4.5 V"]', '["4.5 V", "0.5 V"]'))
    assert calibrate(rig, {"near": 8000}, False).values["near"] == pytest.approx(9.75)
