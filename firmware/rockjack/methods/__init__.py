"""The registry of test methods."""

from rockjack.methods.borehole_jack import BOREHOLE_JACK
from rockjack.methods.core_compression import CORE_COMPRESSION

METHODS = {method.name: method for method in (BOREHOLE_JACK, CORE_COMPRESSION)}
