"""Reading the user's pictures, and the stream that the reservoirs get of them."""

import itertools

import numpy as np
import pytest
from PIL import Image

import selfteach
from brian_models.engine.stimulus import generator
from brian_models.errors import InputError
from selfteach.io.readers.images import read_images
from selfteach.protocols.experiments.reservoir_images import ReservoirImages
from selfteach.protocols.stimuli.image_stream import ImageStream

GREY = np.kron([[0, 255], [85, 170]], np.ones((8, 8))).astype(np.uint8)


def test_a_picture_reads_the_same_however_it_was_saved(tmp_path):
    picture, turned = Image.fromarray(GREY), Image.Exif()
    turned[0x0112] = 3  # upside down
    see_through = np.dstack([GREY * (GREY < 255)] * 3 + [np.uint8(255) * (GREY < 255)])
    picture.save(tmp_path / "grey.PNG")
    picture.convert("P").save(tmp_path / "palette.gif")
    picture.convert("CMYK").save(tmp_path / "print é.tif")
    picture.save(tmp_path / "misnamed.jpg", "BMP")
    picture.rotate(180).save(tmp_path / "turned.png", exif=turned)
    Image.fromarray(GREY.astype(np.uint16) * 257).save(tmp_path / "deep.png")
    Image.fromarray(see_through).save(tmp_path / "clear.png")
    Image.fromarray(np.pad(GREY, [(0, 0), (5, 5)])).save(tmp_path / "wide.png")
    (tmp_path / "._grey.png").write_text("macOS leaves these")
    pictures = read_images("images", str(tmp_path), 16)
    np.testing.assert_allclose(pictures, np.broadcast_to(GREY[..., None] / 255, (8, 16, 16, 3)))


def test_unusable_pictures_are_named(tmp_path):
    Image.new("RGB", (9, 9), "red").save(tmp_path / "red.png")
    (tmp_path / "cut.png").write_bytes((tmp_path / "red.png").read_bytes()[:45])
    (tmp_path / "empty").mkdir()
    for name, problem in [
        ("red.png", "blank"),
        ("cut.png", "not a whole picture"),
        ("empty", "no file that ends in"),
        ("lost.png", "no file"),
    ]:
        with pytest.raises(InputError, match=f"{name}.*{problem}|{problem}.*{name}"):
            read_images("images", str(tmp_path / name), 4)


def test_images_recur_and_noise_never_does():
    protocol = ReservoirImages().updated({"N_G": 100, "n": 100, "resolution": 20})
    stream, _ = protocol.part(ImageStream).stream(generator(0, "a"))
    clips = list(itertools.islice(stream(generator(0, "b")), 600))
    for label in (-1, 0, 1):
        levels = np.array([clip.levels for clip in clips if clip.label == label])
        assert len(levels) == pytest.approx(200, abs=35)
        assert len(np.unique(levels, axis=0)) == (len(levels) if label < 0 else 1)
        assert levels.std() == pytest.approx(1, abs=0.15)


def test_the_preset_gives_each_image_a_readout():
    small = {"resolution": 8, "N_G": 100, "n": 100, "duration": "60s", "test_duration": "10s"}
    run = selfteach.run("reservoir-images", preset="dependable", settings=small, progress=False)
    assert run.scores("worst_target")[0] > 0.55 > run.scores("worst_target_before")[0]
