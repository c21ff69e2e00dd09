"""A sheet of an Excel workbook, as tab-separated text."""

import csv
import io
import warnings
import zipfile
from pathlib import Path

from brian_models.errors import InputError, missing_extra, unknown
from selfteach.io.readers.text import Text

MAX_UNPACKED_BYTES = 500_000_000


def read_sheet(path: Path, name: str | None) -> Text:
    """A formula gives the value that was saved with it. A lone filled sheet needs no name."""
    try:
        import openpyxl
    except ImportError:
        raise missing_extra("Reading Excel files", "formats") from None
    texts = {}
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{path} unpacks to over {MAX_UNPACKED_BYTES / 1e6:g} MB, the limit."
                )
        with open(path, "rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles
            for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # some programs state them wrongly
                text = io.StringIO()
                csv.writer(text, delimiter="\t", lineterminator="\n").writerows(sheet.values)
                texts[sheet.title] = text.getvalue()
    except InputError:
        raise
    except Exception as error:  # the archive and its XML have many of their own
        raise InputError(f"{path} is not a whole Excel workbook.") from error
    filled = [title for title, text in texts.items() if text.strip()]
    if name is not None and name not in texts:
        raise unknown("sheet", name, texts)
    if name is None and len(filled) > 1:
        raise InputError(f"{path} has the sheets {', '.join(filled)}. Name one with --variable.")
    return Text(texts[name] if name else "".join(texts[title] for title in filled), False)
