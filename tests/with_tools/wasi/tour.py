"""Tries paths, the working directory and the streams: see tour.c."""

import os
import sys
from pathlib import Path


def show(*paths: str) -> None:
    for path in paths:
        print(path, Path(path).read_text() if os.path.exists(path) else "-")


root = sys.argv[1]
print(os.getcwd(), os.path.abspath(".."), os.path.exists(os.path.abspath(__file__)))
show("here", "./here", "../above", "link/../sibling", root + "/above", "/here", "etc/passwd")
show(root + "/twin", root[1:] + "/twin")
print(sorted(os.listdir("/")), sorted(os.listdir()), "passwd" in os.listdir("/etc"))
Path(root[1:] + "/twin").write_text("new relative")
Path(root + "/made").write_text("made")
os.mkdir("usr")
os.rename("here", "usr/there")
show(root + "/twin", "../made")
for step in ["usr", "..", "link", "..", "/", "..", root + "/work"]:
    os.chdir(step)
    print(os.getcwd(), os.path.realpath("."))
    show("there", "sibling")
print(sys.stdin.read(), sys.stdout.isatty())
print("done", file=sys.stderr)
