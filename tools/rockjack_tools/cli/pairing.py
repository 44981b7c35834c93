"""The dashboard's passwords, and `rockjack pair`, which hands one to a phone."""

import os
import re
import secrets
import socket
from pathlib import Path
from urllib.parse import quote, urlsplit

from rockjack.errors import InputError, about, quoted
from rockjack_services.dashboard.setup import OPERATOR, USUAL_PORT, VIEWER
from rockjack_services.text_files import read_text
from rockjack_tools.cli.terminal import printable

INSTALLED = Path("/etc/rockjack/passwords")

_HOTSPOT = "10.42.0.1"
_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"  # none that can be taken for another
_LENGTH, _SHORTEST = 16, 8


def passwords_in(folder: Path) -> dict[str, str]:
    """One file a role. A missing one is made, for this user alone to read."""
    for path in (folder / OPERATOR, folder / VIEWER):
        try:
            if not path.exists():
                folder.mkdir(mode=0o700, exist_ok=True)
                with os.fdopen(
                    os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w"
                ) as file:
                    file.write("".join(secrets.choice(_LETTERS) for _ in range(_LENGTH)) + "\n")
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}. Choose another --passwords.") from None
    found = {role: _password(folder / role) for role in (OPERATOR, VIEWER)}
    if found[OPERATOR] == found[VIEWER]:
        raise InputError(f"{folder}: a viewer has the operator's password. Change one.")
    return found


def _password(path: Path) -> str:
    with about(path):
        password = read_text(path).strip()
        if len(password) < _SHORTEST or "\n" in password:
            raise InputError(f"give one password of at least {_SHORTEST} characters.")
    return password


def _setting(folder: Path, name: str) -> str:
    """From the installer's box.env, which is beside the passwords."""
    path = folder.parent / "box.env"
    found = re.search(rf"(?m)^{name}=(.*)", read_text(path)) if path.is_file() else None
    return found[1] if found else ""


def pair(folder: Path | None, url: str | None, viewer: bool) -> None:
    role, place = VIEWER if viewer else OPERATOR, folder or INSTALLED
    known = folder is not None or place.exists()
    if known and place.exists() and not os.access(place / role, os.R_OK):
        raise InputError(f"{place / role} cannot be read. Check the folder, or run this with sudo.")
    hotspot = known and (place / "wifi").exists()
    if url is None:
        host = _HOTSPOT if hotspot else f"{socket.gethostname().partition('.')[0]}.local"
        url = f"http{'s' if _setting(place, 'ROCKJACK_TLS') else ''}://{host}:{USUAL_PORT}"
    _check_address(url)
    url, password = url.rstrip("/") + "/", _password(place / role) if known else None
    if hotspot:
        name, key = _setting(place, "ROCKJACK_BOX")[:32], _password(place / "wifi")
        escaped = re.sub(r'([\\;,:"])', r"\\\1", key)
        _show(
            f"Join the Wi-Fi network {name}, password {key}:", f"WIFI:T:WPA;S:{name};P:{escaped};;"
        )
    if password is None:
        _show(f"There are no passwords in {place}, so this only opens {url}:", url)
    else:
        # A browser sends no server what follows the #.
        link = f"{url}#login/{role}/{quote(password, safe='')}"
        _show(f"Open {url} as {role}, password {password}:", link)


def _check_address(url: str) -> None:
    try:
        parts = urlsplit(url)
        sound = parts.scheme in ("http", "https") and parts.hostname and not parts.fragment
    except ValueError:
        sound = False
    if not sound or len(url) > 200:
        raise InputError(
            f"--url {quoted(url)} is not an address like http://{_HOTSPOT}:{USUAL_PORT}."
        )


def _show(title: str, content: str) -> None:
    import segno

    print(printable(title))
    segno.make_qr(content).terminal(compact=True)
