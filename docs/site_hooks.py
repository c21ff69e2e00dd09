"""What MkDocs needs to show these pages as GitHub does, with nothing fetched from elsewhere.

Equations become MathML, which browsers typeset. A file outside docs/ that a page links to becomes
a page under repository/. The README is one of those, so its links are checked too.
"""

import html
import logging
import os
import posixpath
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.structure.files import File, InclusionLevel

DOCS = Path(__file__).resolve().parent
ROOT = DOCS.parent
LINK = re.compile(r"(?<=\]\()[^\s():#]+(?=[)#])")
EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.S)
LANGUAGES = {".py": "python", ".ipynb": "json", ".cff": "yaml", ".yml": "yaml"}

log = logging.getLogger("mkdocs.hooks")


def _address(path: Path) -> str:
    """Where a file or folder of the repository is in the site."""
    if path.is_relative_to(DOCS):
        return path.relative_to(DOCS).as_posix()
    ending = "/index.md" if path.is_dir() else "" if path.suffix == ".md" else ".md"
    return f"repository/{path.relative_to(ROOT).as_posix()}{ending}"


def _relinked(text: str, folder: Path, address: str, outside: list[Path]) -> str:
    """A broken link stays as it is, for MkDocs to report. Targets beyond docs/ join `outside`."""

    def relink(link: re.Match) -> str:
        target = Path(os.path.normpath(folder / link[0]))
        if not (target.exists() and target.is_relative_to(ROOT)):
            return link[0]
        if not target.is_relative_to(DOCS) and target not in outside:
            outside.append(target)
        return posixpath.relpath(_address(target), posixpath.dirname(address) or ".")

    # Python-Markdown would take a list that touches a comment for a part of the comment.
    return LINK.sub(relink, re.sub(r"<!-- /?replication.*?-->", "", text))


def _outside_page(path: Path, outside: list[Path]) -> str:
    title = f"# `{path.relative_to(ROOT).as_posix()}`\n\n"
    if path.is_dir():
        names = sorted(own.name for own in path.iterdir() if own.name[0] not in "._")
        listing = "".join(f"- [`{name}`]({name})\n" for name in names)
        return _relinked(title + listing, path, _address(path), outside)
    text = path.read_text("utf-8")
    if path.suffix == ".md":
        return _relinked(text, path.parent, _address(path), outside)
    return f"{title}`````{LANGUAGES.get(path.suffix, 'text')}\n{text}\n`````\n"


def on_files(files, config):
    outside = [ROOT / "README.md"]
    for file in files.documentation_pages():
        folder = (DOCS / file.src_uri).parent
        file.content_string = _relinked(file.content_string, folder, file.src_uri, outside)
    for path in outside:  # which grows as their own links are followed
        text, inclusion = _outside_page(path, outside), InclusionLevel.NOT_IN_NAV
        files.append(File.generated(config, _address(path), content=text, inclusion=inclusion))
    return files


def on_page_markdown(markdown, **_):
    """Python-Markdown nests a list only under four spaces, and GitHub under two."""
    return re.sub(r"(?ms)(^```.*?^```)|^  (?=- )", lambda own: own[1] or "    ", markdown)


def on_page_content(content, page, **_):
    def typeset(equation: re.Match) -> str:
        block, latex = equation[1] == "div", html.unescape(equation[2])
        mathml = convert(latex, display="block" if block else "inline")
        if "\\" in mathml:
            log.warning("%s: unknown command in the equation %s", page.file.src_uri, latex)
        # TeX stretches a bracket only after \left or \right, and MathML always.
        mathml = re.sub(r"<mo>(?=&#x000(28|29|5B|5D|7C);)", '<mo stretchy="false">', mathml)
        return f'<div class="equation">{mathml}</div>' if block else mathml

    return EQUATION.sub(typeset, content)
