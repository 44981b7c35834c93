import pytest

from tests.support.phone import Phone, chromium


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def phones(browser):
    opened = []

    def open_phone(url, **options):
        opened.append(Phone(browser, url, **options))
        return opened[-1]

    yield open_phone
    for phone in opened:
        phone.close()
