"""The judge's solutions, kept in a file of JSON lines."""

import hashlib
import json
from pathlib import Path

from .game import Game
from .judging import truth_of
from .play import Point


class TruthCache:
    """An entry is found only while its game and the code of the search stay the same."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._code = b"".join(
            Path(__file__).with_name(n).read_bytes() for n in ("grid.py", "play.py")
        )
        lines = path.read_text().splitlines() if path and path.exists() else []
        self._known = dict(map(json.loads, lines))

    def truth_of(self, game: Game) -> list[Point]:
        key = hashlib.sha256(self._code + repr(game).encode()).hexdigest()[:20]
        if key not in self._known:
            self._known[key] = truth_of(game)
            if self._path:
                with self._path.open("a") as file:
                    print(json.dumps([key, self._known[key]]), file=file)
        return self._known[key]
