"""What a reduction gives. Values here are in the units of the JSON output."""

from msgspec import Struct, field


class Fit(Struct, frozen=True):
    """The range of pressure or stress that a slope was fitted over."""

    low: float
    high: float
    r2: float
    points: int
    unit: str = "MPa"


class Result(Struct, frozen=True, omit_defaults=True):
    value: float
    unit: str
    fit: Fit | None = None


class Finding(Struct, frozen=True):
    """A departure from the method, or a doubt about the data."""

    code: str
    clause: str
    message: str


class Cycle(Struct, frozen=True):
    number: int
    complete: bool
    results: dict[str, Result]


class Reduction(Struct, kw_only=True):
    method: str
    name: str = ""
    convention: str = "Compression is positive."
    results: dict[str, Result] = field(default_factory=dict)
    cycles: list[Cycle] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    def find(self, code: str, clause: str, message: str) -> None:
        self.findings.append(Finding(code, clause, message))


def modulus(megapascals: float, fit: Fit | None = None) -> Result:
    return Result(float(megapascals) / 1000, "GPa", fit)


def stress(megapascals: float) -> Result:
    return Result(float(megapascals), "MPa")


def length(millimetres: float) -> Result:
    return Result(float(millimetres), "mm")


def ratio(value: float) -> Result:
    return Result(float(value), "")
