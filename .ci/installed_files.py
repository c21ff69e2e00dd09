"""Fails unless the installed package holds each file of a checkout's packages, and nothing else.

Usage: python installed_files.py CHECKOUT, in the environment where selfteach is installed.
"""

import importlib.metadata
import subprocess
import sys

INSTALLED_AS = {
    "brian_models": "brian_models",
    "selfteach": "selfteach",
    "analysis": "selfteach/analysis",
    "figures": "selfteach/figures",
    "protocols": "selfteach/protocols",
}

listing = ["git", "-C", sys.argv[1], "ls-files", "-z", *INSTALLED_AS]
tracked = subprocess.check_output(listing, text=True).rstrip("\0").split("\0")
expected = {f"{INSTALLED_AS[top]}/{rest}" for top, rest in (name.split("/", 1) for name in tracked)}
installed = {
    path.as_posix()
    for path in importlib.metadata.files("selfteach") or ()
    if path.parts[0] != ".." and not path.parts[0].endswith(".dist-info") and path.suffix != ".pyc"
}
if (tops := {name.split("/")[0] for name in installed}) != {"brian_models", "selfteach"}:
    sys.exit(f"Only brian_models and selfteach may be installed at the top level: {sorted(tops)}")
if missing := expected - installed:
    sys.exit(f"Not installed, so setup.cfg must list them: {', '.join(sorted(missing))}")
if extra := installed - expected:
    sys.exit(f"Installed, but not in the checkout: {', '.join(sorted(extra))}")
print(f"All {len(installed)} files are installed, under brian_models and selfteach alone.")
