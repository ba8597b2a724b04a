"""The world `app`: says which of Python's keywords each argument is closest to."""
# componentize-py generates `wit_world`.
# mypy: disable-error-code="import-not-found", allow-subclassing-any

import keyword
import sys

from wit_world import exports
from wit_world.imports import spelling


class Run(exports.Run):
    def run(self) -> None:
        for typed in sys.argv[1:]:
            match = spelling.closest(typed, list(keyword.kwlist))
            print(f"{typed}: {match.word}, {match.distance} away", flush=True)
