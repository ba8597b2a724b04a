"""Counting words."""

import re
from collections import Counter


def commonest(text: str, count: int) -> list[tuple[str, int]]:
    return Counter(re.findall(r"\w+", text.lower())).most_common(count)
