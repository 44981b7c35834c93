"""The dashboard's HTTP, as its own page would use it."""

import json
from urllib.error import HTTPError
from urllib.request import HTTPSHandler, ProxyHandler, Request, build_opener

from tests.support.waiting import PATIENCE


class Site:
    def __init__(self, url, tls=None):
        self.url, self.cookie, self.headers = url.rstrip("/"), "", {}
        self._opener = build_opener(ProxyHandler({}), HTTPSHandler(context=tls))

    def get(self, path, expect=200, body=None, **headers):
        """A header that is None is left out."""
        usual = {"Cookie": self.cookie} | ({} if body is None else {"Origin": self.url})
        sent = {k.replace("_", "-"): v for k, v in (usual | headers).items() if v is not None}
        try:
            response = self._opener.open(Request(self.url + path, body, sent), timeout=PATIENCE)
        except HTTPError as error:
            response = error
        with response:
            self.headers, data = response.headers, response.read()
        assert expect in (None, response.status), data
        return json.loads(data) if "json" in self.headers.get("Content-Type", "") else data

    def post(self, path, fields=None, expect=200, **headers):
        return self.get(path, expect, json.dumps(fields or {}).encode(), **headers)

    def log_in(self, role, password):
        self.post("/login", {"role": role, "password": password})
        self.cookie = self.headers["Set-Cookie"].partition(";")[0]
