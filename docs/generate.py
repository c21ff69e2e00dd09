"""Write the pages that are made from the code.

python docs/generate.py [FOLDER ...]      the gallery takes the figures drawn in those folders
"""

import sys
from pathlib import Path

from PIL import Image

import selfteach

DOCS = Path(__file__).parent
BASES = {"MRIL": "assemblies", "The dual reservoir": "reservoir-one-chunk"}
BASES |= {"The STDP detector": "stdp-detector"}
COMMANDS = ("fit", "fit-symbols", "fit-symbols-reservoir", "separate")
WIDTH = 900  # of a picture, in pixels


def _value(entry: tuple) -> str:
    value, unit = entry[:2]
    return f"`{value}`" if isinstance(value, str) else f"{value:.6g} {unit}".strip()


def _table(entries: dict) -> str:
    rows = [f"| `{n}` | {_value(e)} | {e.source} | {e.meaning} |" for n, e in entries.items()]
    return "\n".join(["| Name | Default | Source | Meaning |", "| --- " * 4 + "|", *rows])


def parameters_page() -> str:
    page = [
        "# Parameters",
        "Written by `docs/generate.py`. `selfteach show PROTOCOL` prints all of one protocol's.",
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


def gallery_page() -> str:
    page = [
        "# Gallery",
        "Each is from `selfteach figure ID`, at the scale that [Claims](claims.md) gives. "
        "`selfteach list` names all of the figures, and [Separation](separation.md) and "
        "[Repetition](repetition.md) credit the sounds.",
    ]
    for name, title in selfteach.list_figures().items():
        if (DOCS / f"gallery/{name}.webp").exists():
            page += [f"## {name}", f"![{title}](gallery/{name}.webp)"]
    return "\n\n".join(page) + "\n"


def shrink(folder: Path) -> None:
    (DOCS / "gallery").mkdir(exist_ok=True)
    for name in selfteach.list_figures():
        for drawn in sorted(folder.glob(f"{name}-paper*.png"), key=lambda p: p.stat().st_mtime)[
            -1:
        ]:
            picture = Image.open(drawn).convert("RGB")
            picture.thumbnail((WIDTH, 2 * WIDTH))
            picture.save(DOCS / f"gallery/{name}.webp", quality=70)


PAGES = {"parameters.md": parameters_page, "gallery.md": gallery_page}

if __name__ == "__main__":
    for argument in sys.argv[1:]:
        shrink(Path(argument))
    for file, write in PAGES.items():
        (DOCS / file).write_text(write(), "utf-8")
