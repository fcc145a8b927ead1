"""The reference files, with their options as a user would type them."""

import json
import re
from pathlib import Path

FOLDER = Path(__file__).parents[2] / "engine" / "profiles" / "cases"
CASES = json.loads((FOLDER / "cases.json").read_text(encoding="utf-8"))

_LOWERED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−", "-0123456789-")


def typed_options(case):
    words = [part for word in case["options"] for part in word.split("=")]
    names = [
        {"--from": "start", "--to": "target"}.get(flag, flag[2:].replace("-", "_")) for flag in words[::2]
    ]
    return dict(zip(names, words[1::2], strict=True))


def read_number(text):
    """The first number in 4.68 × 10⁸ 1/s."""
    mantissa, exponent = re.match(r"(-?[\d.]+)(?: × 10(-?\d+))?", text.translate(_LOWERED)).groups()
    return float(f"{mantissa}e{exponent or 0}")
