"""The borehole (Goodman) jack, ASTM D4971."""

from rockjack.kinds import Kind
from rockjack.methods.borehole_jack import keys, loading, reduction
from rockjack.methods.method import Method, Role

BOREHOLE_JACK = Method(
    name="borehole-jack",
    standard="ASTM D4971",
    template=keys.TEMPLATE,
    roles=(
        Role("pressure", (Kind.PRESSURE,), needed_live=True, needed_in_file=True),
        Role("near", (Kind.LENGTH,), gauge=True, needed_live=True),
        Role("far", (Kind.LENGTH,), gauge=True, needed_live=True),
    ),
    geometry=keys.Geometry,
    loading=keys.Loading,
    analysis=keys.JackAnalysis,
    schedule=loading.schedule,
    reduce=reduction.reduce,
)
