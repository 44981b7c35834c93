"""Compression of intact core, ASTM D7012."""

from rockjack.kinds import Kind
from rockjack.methods.core_compression import keys, loading, reduction
from rockjack.methods.method import Method, Role
from rockjack.sections import Analysis

CORE_COMPRESSION = Method(
    name="core-compression",
    standard="ASTM D7012",
    template=keys.TEMPLATE,
    roles=(
        Role("load", (Kind.FORCE,), needed_live=True, needed_in_file=True),
        Role("axial_N", (Kind.LENGTH, Kind.STRAIN), gauge=True),
        Role("lateral_N", (Kind.LENGTH, Kind.STRAIN), gauge=True),
    ),
    geometry=keys.Geometry,
    loading=keys.Loading,
    analysis=Analysis,
    schedule=loading.schedule,
    reduce=reduction.reduce,
)
