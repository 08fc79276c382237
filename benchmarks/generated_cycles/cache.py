"""Results of the search, kept in a file of JSON lines."""

import hashlib
import json
from pathlib import Path

from .drawing import draw
from .search import Best

SEARCH_MODULES = ("model", "mesh", "rates", "phases", "valuation", "coordinates", "search")


class SearchCache:
    """An entry is found only while its model and the code of the search stay the same."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._code = b"".join(
            Path(__file__).with_name(f"{module}.py").read_bytes() for module in SEARCH_MODULES
        )
        lines = path.read_text().splitlines() if path and path.exists() else []
        self._known = {key: Best(*fields) for key, *fields in map(json.loads, lines)}

    def _key(self, seed: int) -> str:
        return hashlib.sha256(self._code + repr(draw(seed)).encode()).hexdigest()[:20]

    def get(self, seed: int) -> Best | None:
        return self._known.get(self._key(seed))

    def keep(self, seed: int, best: Best) -> None:
        if self._path and (key := self._key(seed)) not in self._known:
            self._known[key] = best
            with self._path.open("a") as file:
                print(json.dumps([key, *best]), file=file)
