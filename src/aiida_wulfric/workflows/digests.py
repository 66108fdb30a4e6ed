"""One short text for any plain values, by which stored work is known again."""

import hashlib
import json
from typing import Any


def digest(*parts: Any) -> str:
    """The same for equal values, in any order of their keys."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()
