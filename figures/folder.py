"""The files of a figure folder, and the claims table that goes with them."""

import contextlib
import os
from collections.abc import Sequence
from pathlib import Path

from brian_models.errors import InputError, unknown
from selfteach.figures import published
from selfteach.figures.claims import Claim
from selfteach.figures.claims_table import ClaimsTable
from selfteach.figures.record import Record
from selfteach.io.storage.ownership import OwnFiles

VECTOR_FORMATS = ("pdf", "svg")
SCORES = "-scores.json"  # ends the name of a figure's `Record`


class FigureFolder:
    """`suffix` ends each file's name. The claims go to `table`, or else to a page named `title`."""

    def __init__(
        self,
        path: Path,
        title: str,
        suffix: str,
        vector: str,
        table: str | os.PathLike[str] | None,
        overwrite: bool,
    ) -> None:
        if vector not in VECTOR_FORMATS:
            raise unknown("format", vector, VECTOR_FORMATS)
        self.path, self.page = path, Path(table or path / f"{title}-{suffix}.md")
        self._suffix, self._vector, self._overwrite = suffix, vector, overwrite
        self._is_named = bool(table)

    def pictures(self, figure: str) -> list[str]:
        return [self.file(figure, f".{extension}") for extension in ("png", self._vector)]

    def file(self, figure: str, ending: str) -> str:
        return f"{figure}-{self._suffix}{ending}"

    def own_files(self, figures: Sequence[str]) -> OwnFiles:
        """Once it is certain that the figures and their claims can be written."""
        files = OwnFiles(self.path, "figures", self._overwrite, _accounted_for)
        pictures = [picture for figure in figures for picture in self.pictures(figure)]
        scores = [self.file(figure, SCORES) for figure in figures]
        files.check([*pictures, *scores, *filter(None, [self._own_page(files)])])
        if not self._own_page(files):
            self._named_table()
        return files

    def write_claims(
        self, files: OwnFiles, claims: Sequence[tuple[str, Claim]], scale: str
    ) -> None:
        if not (name := self._own_page(files)):
            self._named_table().replacing(claims, scale).write(self.page.resolve())
            return
        table = ClaimsTable()
        with contextlib.suppress(InputError):  # `take` knows whether such a page may be replaced
            table = ClaimsTable.read(self.page)
        with files.staging() as staged:
            table.replacing(claims, scale).write(staged / name)
            files.take(staged)

    def _own_page(self, files: OwnFiles) -> str | None:
        return files.name_of(self.page) if self._is_named else self.page.name

    def _named_table(self) -> ClaimsTable:
        """The user has asked for its rows to be replaced, but not for other text to be dropped."""
        table = ClaimsTable.read(self.page)
        if not self._overwrite and (others := table.other_lines(self.page)):
            raise InputError(
                f"{self.page} has text that is no part of the table, and would be lost: "
                f"'{others[0][:60]}'. Name another file, or add --overwrite."
            )
        return table


def _accounted_for(folder: Path) -> list[str]:
    """With no record, a claims page accounts for itself and for the figures that it has rows of."""
    names = []
    for title in ("claims", *published.titles()):
        for page in (*folder.glob(f"{title}-quick*.md"), *folder.glob(f"{title}-paper*.md")):
            with contextlib.suppress(InputError):
                figures, suffix = dict(ClaimsTable.read(page).lines), page.stem.removeprefix(title)
                names += [page.name]
                names += [f"{f}{suffix}.{end}" for f in figures for end in ("png", *VECTOR_FORMATS)]
    for path in folder.glob(f"*{SCORES}"):
        with contextlib.suppress(InputError):
            names += [path.name] * bool(Record.read(path))
    return names
