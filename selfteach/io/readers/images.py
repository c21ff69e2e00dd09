"""Pictures, as they look in a viewer: upright, and on white where they are transparent."""

import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps

from brian_models.errors import InputError
from selfteach.io.readers.files import named_files

# Not every format that Pillow knows: it hands PostScript to an interpreter.
_FORMATS = ("PNG", "JPEG", "TIFF", "BMP", "GIF", "WEBP", "PPM")
_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".gif", ".webp", ".ppm", ".pgm")

Pictures = NDArray[np.float64]  # pictures × rows × columns × RGB, from 0 to 1


def read_images(name: str, value: str, size: int) -> Pictures:
    """The central square of each file, at `size` pixels a side."""
    return np.array([_read(path, size) for path in named_files(name, value, _SUFFIXES)])


def _read(path: Path, size: int) -> NDArray[np.float64]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", Image.DecompressionBombWarning)
            with Image.open(path, formats=_FORMATS) as opened:
                image = _in_colour(ImageOps.exif_transpose(opened))
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        raise InputError(f"{path} has over {Image.MAX_IMAGE_PIXELS:,} pixels, the limit.") from None
    except (OSError, ValueError, SyntaxError) as error:
        raise InputError(f"{path} is not a whole picture in {', '.join(_FORMATS)}.") from error
    pixels = np.asarray(ImageOps.fit(image, (size, size), Image.Resampling.LANCZOS)) / 255
    if not np.ptp(pixels, axis=(0, 1)).any():
        raise InputError(f"{path} is blank: its central square has a single colour.")
    return pixels


def _in_colour(image: Image.Image) -> Image.Image:
    if image.mode.startswith(("I", "F")):  # Pillow would clip these at 255
        values = np.nan_to_num(np.asarray(image, float))
        grey = 255 * (values - values.min()) / (np.ptp(values) or 1)
        image = Image.fromarray(grey.round().astype(np.uint8))
    white = Image.new("RGBA", image.size, "white")
    return Image.alpha_composite(white, image.convert("RGBA")).convert("RGB")
