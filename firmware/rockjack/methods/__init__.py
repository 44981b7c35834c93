"""The registry of test methods."""

from rockjack.methods.borehole_jack import BOREHOLE_JACK
from rockjack.methods.core_compression import CORE_COMPRESSION
from rockjack.methods.custom import CUSTOM
from rockjack.methods.flatjack import FLATJACK
from rockjack.methods.rigid_plate import RIGID_PLATE

METHODS = {
    method.name: method
    for method in (BOREHOLE_JACK, FLATJACK, RIGID_PLATE, CORE_COMPRESSION, CUSTOM)
}
