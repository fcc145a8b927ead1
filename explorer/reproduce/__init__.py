"""The paper's figures and tables, computed again and written as a report."""

from explorer.reproduce.plan import DEFAULT, FULL
from explorer.reproduce.report import write_report

__all__ = ["DEFAULT", "FULL", "write_report"]
