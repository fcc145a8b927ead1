"""Each address is held to Bokeh's own check, with the Origin header that a browser would send."""

from urllib.parse import urlparse

import pytest
from bokeh.server.util import check_allowlist, create_hosts_allowlist

from engine import InputError
from explorer.origins import allowed_origins


def admits(typed, origin):
    return check_allowlist(
        urlparse(origin).netloc, create_hosts_allowlist(allowed_origins([typed], 5006), 5006)
    )


@pytest.mark.parametrize(
    ("typed", "origin"),
    [
        ("teacher.example.edu:5006", "http://teacher.example.edu:5006"),
        ("teacher.example.edu", "http://teacher.example.edu:5006"),
        ("teacher.example.edu", "https://teacher.example.edu"),
        (" HTTP://Teacher.example.edu:5006/?planes=0,0.2 ", "http://teacher.example.edu:5006"),
        ("https://rates.example.edu/flat/", "https://rates.example.edu"),
        ("https://rates.example.edu:443", "https://rates.example.edu"),
        ("rates.example.edu:443", "https://rates.example.edu"),
        ("https://rates.example.edu:8443", "https://rates.example.edu:8443"),
        ("a.example:1, b.example:2", "http://b.example:2"),
        ("http://bücher.example:5006", "http://xn--bcher-kva.example:5006"),
        ("*.example.edu:5006", "http://lab.example.edu:5006"),
    ],
)
def test_an_address_as_typed_admits_its_browser_and_no_other(typed, origin):
    assert admits(typed, origin)
    assert not admits(typed, "http://elsewhere.example:5006") and not admits(
        typed, "http://rates.example.edu:9"
    )


@pytest.mark.parametrize(
    "typed", ["", "http://", "host:port", "host:70000", "ftp://host", "http://[::1]:5006", "a..b"]
)
def test_what_is_no_address_is_refused_with_an_example(typed):
    with pytest.raises(InputError, match="such as http"):
        allowed_origins([typed], 5006)
