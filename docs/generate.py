"""Write what the manual takes from the code, and from the figures' scores in docs/record.

python docs/generate.py [FOLDER ...]    first store the figures run there with --scale paper
"""

import runpy
import sys
from pathlib import Path

import selfteach
from selfteach.figures.replication.archive import findings, store_folder
from selfteach.figures.replication.pages import report_pages
from selfteach.figures.replication.regions import filled

DOCS = Path(__file__).parent
BASES = {"MRIL": "assemblies", "The dual reservoir": "reservoir-one-chunk"}
BASES |= {"The STDP detector": "stdp-detector"}
COMMANDS = ("fit", "fit-symbols", "fit-symbols-reservoir", "separate")


def _value(entry: tuple) -> str:
    value, unit = entry[:2]
    return f"`{value}`" if isinstance(value, str) else f"{value:.6g} {unit}".strip()


def _table(entries: dict) -> str:
    rows = [f"| `{n}` | {_value(e)} | {e.source} | {e.meaning} |" for n, e in entries.items()]
    return "\n".join(["| Name | Default | Source | Meaning |", "| --- " * 4 + "|", *rows])


def parameters_page() -> str:
    page = [
        "# Parameters",
        "Written by `docs/generate.py`. `selfteach show PROTOCOL` prints all of one protocol's.\n"
        "Change one with `--set NAME=VALUE`. Each default comes from the paper, from the authors'\n"
        "code, or from us, and [The models](models.md) shows where it enters the equations.",
    ]
    everything = {
        name: selfteach.parameters(name) for name in [*selfteach.list_protocols(), *COMMANDS]
    }
    for title, base in BASES.items():
        page += [f"## {title}: `{base}`", _table(everything[base])]
    for name, entries in everything.items():
        if name not in BASES.values():
            base = max(
                BASES.values(), key=lambda base: len(entries.keys() & everything[base].keys())
            )
            own = {n: e for n, e in entries.items() if everything[base].get(n) != e}
            page += [f"## `{name}`", f"Where it differs from `{base}`:", _table(own)]
    return "\n\n".join(page) + "\n"


def pages() -> dict[Path, str]:
    """Each page as it should be: written whole, or with its regions filled in."""
    found = findings(DOCS)
    reference = runpy.run_path(str(DOCS / "reference.py"))
    whole = {"parameters.md": parameters_page(), **report_pages(found)}
    whole |= {"api.md": reference["api_page"](), "commands.md": reference["command_line_page"]()}
    texts = {DOCS / name: text for name, text in whole.items()}
    for path in sorted({DOCS.parent / "README.md", *DOCS.glob("*.md")} - texts.keys()):
        try:
            texts[path] = filled(path.read_text("utf-8"), found)
        except selfteach.InputError as error:
            raise selfteach.InputError(f"{path}: {error}") from None
    return texts


if __name__ == "__main__":
    try:
        for folder in sys.argv[1:]:
            print("Stored", *store_folder(DOCS, Path(folder)))
        for path, text in pages().items():
            if not path.exists() or path.read_text("utf-8") != text:
                path.write_text(text, "utf-8")
    except selfteach.InputError as error:
        sys.exit(str(error))
