"""A screenshot of the dashboard. It needs Chromium."""


def screenshot() -> bytes:
    raise NotImplementedError
