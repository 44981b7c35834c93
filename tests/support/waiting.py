import time

PATIENCE = 60  # s; only a failing test waits this long


def eventually(condition):
    """For what other threads and processes do in real time."""
    end = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < end, "it never happened"
        time.sleep(0.02)
    return found
