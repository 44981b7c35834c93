"""Chromium as a phone."""

import re
import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from tests.support.waiting import PATIENCE

expect.set_options(timeout=1000 * PATIENCE)

_QUIET = [
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
    *("--disable-quic", "--no-first-run", "--disable-gpu"),
]


@contextmanager
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    assert path, "Install Chromium, or run the tests with `make test`."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_QUIET)


class Phone:
    def __init__(self, browser, url, prepare=None, **options):
        size = {"width": 390, "height": 844}
        self.context = browser.new_context(viewport=size, is_mobile=True, has_touch=True, **options)
        self.context.set_default_timeout(1000 * PATIENCE)
        self.page, self.url = self.context.new_page(), url.partition("#")[0]
        self.problems, self.taps = [], 0
        self.page.on("pageerror", lambda error: self.problems.append(str(error)))
        self.page.on("console", self._said)
        self.page.on("request", self._asked)
        if prepare:
            prepare(self.page)
        self.page.goto(url)

    def _said(self, message):
        if "Content Security Policy" in message.text:
            self.problems.append(message.text)

    def _asked(self, request):
        if not request.url.removeprefix("blob:").startswith(self.url):
            self.problems.append(f"loaded {request.url}")

    def control(self, name):
        """By the start of its name."""
        pattern = re.compile("^" + re.escape(name))
        button, link = (self.page.get_by_role(role, name=pattern) for role in ("button", "link"))
        return button.or_(link).first

    def tap(self, *names):
        for name in names:
            self.control(name).tap()
            self.taps += 1

    def tap_twice(self, name):
        self.tap(name)
        self.page.locator(".armed:visible", has_text="Tap again").click(delay=350)

    def field(self, path):
        return self.page.locator(f'[data-path="{path}"]')

    def fill(self, values):
        """Each value is a text, a flag, or a number's text with its unit."""
        self.field("name").wait_for()
        for path, value in values.items():
            field = self.field(path)
            if not field.is_visible():
                self.page.locator("details", has=field).last.locator("summary").first.tap()
            if value is True:
                field.locator("input").check()
            elif isinstance(value, tuple):
                field.locator("input").fill(value[0])
                field.locator("select").select_option(value[1])
            else:
                field.locator("input").fill(value)

    def confirm_and_start(self):
        self.sees("The self-test passed.")
        self.page.get_by_label("Everyone is clear").tap()
        self.taps += 1
        self.tap("Start")
        expect(self.page).to_have_url(re.compile("#live$"))

    def sees(self, text):
        expect(self.page.get_by_text(text).locator("visible=true").first).to_be_visible()

    def in_mode(self, mode):
        expect(self.page.locator("#mode")).to_have_text(mode)

    def result(self, name):
        return float(self.page.locator(f'[data-result="{name}"] .figure b').first.inner_text())

    def chart(self, name):
        """How many points it draws, and the ends of its axes' data."""
        canvas = self.page.get_by_role("img", name=name)
        expect(canvas).to_contain_text("points")
        count, x, y = canvas.text_content().split("; ")
        ends = [tuple(map(float, part.partition(") ")[2].split(" to "))) for part in (x, y)]
        return int(count.split()[0]), *ends

    def close(self):
        self.context.close()
        assert self.problems == []
