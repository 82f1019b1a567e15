import numpy as np
import pytest
from PIL import Image, ImageOps

from asperity.errors import AsperityWarning, InputError
from digitize import scan as scan_module
from digitize.scan import read_scan

GREY = np.add.outer(np.arange(24) * 3, np.arange(40) * 4).astype(np.uint8)


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.jp2", "a.jpg"])
@pytest.mark.parametrize("mode", ["L", "RGB"])
def test_formats_give_the_same_grey(tmp_path, name, mode):
    Image.fromarray(GREY).convert(mode).save(tmp_path / name)
    np.testing.assert_allclose(read_scan(tmp_path / name).pixels, GREY, atol=3 if name == "a.jpg" else 0)


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.jp2"])
def test_sixteen_bits_are_kept(tmp_path, name):
    deep = GREY.astype(np.uint16) * 200 + 7
    Image.fromarray(deep).save(tmp_path / name)
    np.testing.assert_array_equal(read_scan(tmp_path / name).pixels, deep)


@pytest.mark.parametrize(("name", "options"), [("a.png", {}), ("a.tif", {"compression": "group4"})])
def test_one_bit(tmp_path, name, options):
    Image.fromarray(GREY > 100).save(tmp_path / name, **options)
    np.testing.assert_array_equal(read_scan(tmp_path / name).pixels, (GREY > 100) * 255)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.jpg"])
def test_exif_rotation_agrees_with_pillow(tmp_path, name, orientation):
    exif = Image.Exif()
    exif[0x0112] = orientation
    Image.fromarray(GREY).save(tmp_path / name, exif=exif)
    with (tmp_path / name).open("rb") as file, Image.open(file) as image:
        expected = np.asarray(ImageOps.exif_transpose(image))
    assert expected.shape == (GREY.T if orientation > 4 else GREY).shape
    np.testing.assert_array_equal(read_scan(tmp_path / name).pixels, expected)


def test_mirrored_scan_keeps_stored_coordinates(tmp_path):
    Image.fromarray(GREY).save(tmp_path / "a.png")
    np.testing.assert_array_equal(read_scan(tmp_path / "a.png", mirrored=True).stored_pixels, GREY)


def test_resolution_is_stated_or_absent_never_invented(tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 1
    image = Image.fromarray(GREY)
    image.save(tmp_path / "stated.png", dpi=(400, 400))
    image.save(tmp_path / "silent.jpg", exif=exif)
    image.save(tmp_path / "oblong.tif", dpi=(400, 200))
    assert read_scan(tmp_path / "stated.png").dpi == 400
    assert read_scan(tmp_path / "silent.jpg").dpi is None
    with pytest.warns(AsperityWarning, match="not square"):
        assert read_scan(tmp_path / "oblong.tif").dpi is None


def test_unreadable_files_are_named(tmp_path):
    (tmp_path / "text.png").write_text("not an image")
    for name, message in (
        ("text.png", "cannot be read"),
        ("absent.png", "no such image"),
        ("", "cannot be opened"),
    ):
        with pytest.raises(InputError, match=message) as refusal:
            read_scan(tmp_path / name)
        assert str(tmp_path / name) in str(refusal.value)


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.jp2", "a.jpg"])
@pytest.mark.filterwarnings("ignore::asperity.errors.AsperityWarning")
def test_damaged_files_give_an_image_or_our_error(tmp_path, name):
    path, rng = tmp_path / name, np.random.default_rng(0)
    Image.fromarray(GREY).save(path)
    whole = np.frombuffer(path.read_bytes(), np.uint8)
    path.write_bytes(whole[: len(whole) // 2].tobytes())
    with pytest.raises(InputError):
        read_scan(path)
    for _ in range(100):
        damaged = whole.copy()
        damaged[rng.integers(0, min(len(whole), 200), 2)] = rng.integers(0, 256, 2)
        path.write_bytes(damaged.tobytes())
        try:
            assert read_scan(path).pixels.ndim == 2
        except InputError as error:
            assert name in str(error)


def test_oversized_image_is_refused_before_decoding(tmp_path, monkeypatch):
    Image.fromarray(GREY).save(tmp_path / "a.tif")
    (tmp_path / "a.tif").write_bytes((tmp_path / "a.tif").read_bytes()[:300])  # only the header is left
    monkeypatch.setattr(scan_module, "MAX_PIXELS", 500)
    with pytest.raises(InputError, match="too large: 40 x 24 px"):
        read_scan(tmp_path / "a.tif")
