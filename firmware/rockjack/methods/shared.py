"""Rules that hold for several methods."""

from rockjack.results import Cycle, Reduction
from rockjack.sections import Rock

ASSUMED_POISSON = 0.25


def poisson_of(rock: Rock, out: Reduction, clause: str) -> float:
    if rock.poisson is not None:
        return rock.poisson
    message = (
        f"Poisson's ratio was assumed to be {ASSUMED_POISSON}. Set rock.poisson if it is known."
    )
    out.find("poisson-assumed", clause, message)
    return ASSUMED_POISSON


def headline_cycle(out: Reduction, clause: str) -> Cycle:
    """The last complete cycle or, for want of one, the last."""
    last = out.cycles[-1]
    chosen = next((cycle for cycle in reversed(out.cycles) if cycle.complete), last)
    if not last.complete:
        source = "its loading alone" if chosen is last else f"cycle {chosen.number}"
        message = f"Cycle {last.number} was not completed. The results are from {source}."
        out.find("incomplete-cycle", clause, message)
    return chosen
