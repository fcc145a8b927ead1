"""The dashboard, for ``panel serve apps/dashboard.py``."""

from explorer.server import TITLE, open_tab

open_tab().servable(title=TITLE, location=False)
