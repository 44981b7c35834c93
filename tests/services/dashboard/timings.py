"""Times the dashboard on a phone whose CPU is slowed four times. Not a test: it asserts no time.

    python -m tests.services.dashboard.timings RECORD

RECORD is the long record to plot.
"""

import shutil
import signal
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from tests.support.mqtt import running_demo
from tests.support.phone import Phone, chromium

RUNS, SLOWED = 5, 4
READING = r"/\d/.test(document.querySelector('#lead')?.textContent)"
PLOTTED = (
    "/points/.test(document.querySelector('[aria-label^=\"Load against time\"]')?.textContent)"
)
STALE = "!document.querySelector('#stale').hidden"
ANSWERED = "!document.querySelector('#toast').hidden"


def opened(browser, url):
    """With an empty cache. Also when it began to load."""
    began = []

    def slow(page):
        session = page.context.new_cdp_session(page)
        session.send("Emulation.setCPUThrottlingRate", {"rate": SLOWED})
        began.append(time.monotonic())

    return Phone(browser, url, prepare=slow), began[0]


def seconds_until(phone, condition, began):
    while not phone.page.evaluate(condition):
        time.sleep(0.02)
    return time.monotonic() - began


def run(browser, demo, test):
    phone, began = opened(browser, demo.url)
    times = {"first reading": seconds_until(phone, READING, began)}
    phone.page.locator("#stop").tap()
    times["Stop answered"] = seconds_until(phone, ANSWERED, began)
    demo.kill("acquisition", signal.SIGSTOP)
    times["shown as stale"] = seconds_until(phone, STALE, time.monotonic())
    demo.kill("acquisition", signal.SIGCONT)
    phone.close()
    phone, began = opened(browser, f"{demo.url}#test/{test}")
    times["long plot"] = seconds_until(phone, PLOTTED, began)
    phone.close()
    return times


if __name__ == "__main__":
    with TemporaryDirectory() as scratch, chromium() as browser:
        (records := Path(scratch) / "records").mkdir()
        tests = [f"{number:04}-long" for number in range(1, RUNS + 1)]
        for name in tests:  # a copy for each run, so that the box remembers none
            shutil.copy(sys.argv[1], records / f"{name}.rockjack")
        with running_demo(Path(scratch), bare=True) as demo:
            while not list(Path(scratch).glob("examples/*.rockjack")):
                time.sleep(0.5)
            runs = [run(browser, demo, name) for name in tests]
    for name in runs[0]:
        times = [each[name] for each in runs]
        print(f"{name}: median {median(times):.2f} s, worst {max(times):.2f} s")
