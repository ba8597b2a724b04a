"""Prints the commonest words of a file."""

import argparse
from pathlib import Path

from wordcount import commonest

parser = argparse.ArgumentParser(prog="wordcount", description=__doc__)
parser.add_argument("file", type=Path)
parser.add_argument("--top", type=int, default=10)
options = parser.parse_args()
for word, count in commonest(options.file.read_text(), options.top):
    print(count, word)
