"""From the addresses that people type to the ``name:port`` patterns by which Bokeh admits a browser."""

from __future__ import annotations

import re
from collections.abc import Iterable

from engine import InputError

_ADDRESS = re.compile(
    r"(?:(?P<scheme>https?|wss?)://)?(?P<name>[^\s:/?#@\[\]]+)(?::(?P<port>\d{1,5}|\*))?(?:[/?#].*)?"
)


def allowed_origins(addresses: Iterable[str] | str, own_port: int) -> list[str]:
    """A browser names no port if it is 80, or 443 with HTTPS, and Bokeh takes both of those for 80."""
    texts = [addresses] if isinstance(addresses, str) else addresses
    # A comma parts addresses, unless it is in the path or the query of a pasted link.
    typed = [
        part for text in texts for part in re.split(r"[?#]", text)[0].replace(",", " ").split() or [text]
    ]
    return list(dict.fromkeys(origin for address in typed for origin in _origins(address, own_port)))


def _origins(address: str, own_port: int) -> list[str]:
    found = _ADDRESS.fullmatch(address.lower())
    try:
        name = found["name"].encode("idna").decode() if found else ""
    except UnicodeError:
        name = ""
    if not found or not name or (found["port"] not in (None, "*") and not 0 < int(found["port"]) < 65536):
        reason = (
            " Bokeh cannot match an IPv6 address: use the machine's name." if address.count(":") > 2 else ""
        )
        raise InputError(
            "--allow-origin must be the address that people will type, such as http://teacher.example.edu:5006 "
            f"or https://rates.example.edu; got {address[:80]!r}.{reason}"
        )
    if name == "*" and found["port"] in (None, "*"):
        return ["*"]
    if found["port"] == "*":
        raise InputError(f"--allow-origin needs a port's number in place of *; got {address[:80]!r}.")
    if found["port"] is None:  # A name alone may also mean this server's own port.
        ports = [80] if found["scheme"] else [80, own_port]
    else:
        ports = [443, 80] if int(found["port"]) == 443 else [int(found["port"])]
    return [f"{name}:{port}" for port in ports]
