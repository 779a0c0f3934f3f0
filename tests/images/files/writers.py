"""Small files of every kind."""

import io
import struct
import zipfile
import zlib

import imagecodecs
import numpy as np
import pillow_heif
import tifffile
from PIL import Image

from robust_core import read_picture

Y, X = np.mgrid[:24, :32]
COLOUR = np.dstack([X * 8, Y * 10, 250 - X * 3 - Y * 4]).astype(np.uint8)
GREY = (X * 5 + Y * 4).astype(np.uint8)
FORMATS = ["PNG", "JPEG", "WEBP", "AVIF", "HEIF", "GIF", "BMP", "TIFF", "PPM", "JXL", "MPO"]


def encode(picture, kind="PNG", **options):
    image = Image.fromarray(picture) if isinstance(picture, np.ndarray) else picture
    file = io.BytesIO()
    if kind == "HEIF":
        pillow_heif.from_pillow(image).save(file, quality=90, **options)
    elif kind == "JXL":
        return bytes(imagecodecs.jpegxl_encode(np.asarray(image), lossless=True))
    elif kind == "MPO":
        image.save(file, kind, save_all=True, append_images=[image.rotate(180)], **options)
    else:
        image.save(file, kind, **options)
    return file.getvalue()


def zipped(files, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return file.getvalue()


def chunk(kind, data=b""):
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def png(size, depth, colour_type, rows, before=b"", after=b""):
    """Write the kinds of PNG that Pillow cannot."""
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", *size, depth, colour_type, 0, 0, 0))
    pixels = chunk(b"IDAT", zlib.compress(b"".join(b"\0" + row for row in rows), 1))
    return b"\x89PNG\r\n\x1a\n" + header + before + pixels + after + chunk(b"IEND")


def png16(samples, before=b""):
    samples = np.atleast_3d(samples).astype(">u2")
    colour_type = {1: 0, 2: 4, 3: 2, 4: 6}[samples.shape[2]]
    return png(samples.shape[1::-1], 16, colour_type, [row.tobytes() for row in samples], before)


def ppm(samples, white=65535):
    header = f"P{6 if samples.ndim == 3 else 5} {samples.shape[1]} {samples.shape[0]} {white}\n"
    return header.encode() + samples.astype(">u2").tobytes()


def tiff(samples, planar=False, **options):
    options.setdefault("photometric", "rgb" if samples.ndim == 3 else "minisblack")
    if planar and samples.ndim == 3:
        samples, options["planarconfig"] = np.moveaxis(samples, 2, 0), "separate"
    file = io.BytesIO()
    tifffile.imwrite(file, samples, **options)
    return file.getvalue()


def exif(orientation):
    tags = Image.Exif()
    tags[274] = orientation
    return tags.tobytes()


def read(source, **options):
    return np.asarray(read_picture(source, **options))


def error(actual, expected):
    assert actual.shape == expected.shape
    return np.abs(actual.astype(int) - expected).mean()


def in_linear_light(picture):
    shades = np.asarray(picture) / 255
    return np.where(shades > 0.04045, ((shades + 0.055) / 1.055) ** 2.4, shades / 12.92)


def dng(picture, preview=None, orientation=1):
    """Write what a Bayer sensor with sRGB's primaries would record, with a preview if one is given."""
    light = in_linear_light(picture)
    mosaic = light[..., 1].copy()
    mosaic[::2, ::2], mosaic[1::2, 1::2] = light[::2, ::2, 0], light[1::2, 1::2, 2]
    from_xyz = [3241, -1537, -499, -969, 1876, 42, 56, -204, 1057]
    camera = [
        ("Orientation", "H", 1, orientation),
        ("DNGVersion", "B", 4, (1, 4, 0, 0)),
        ("UniqueCameraModel", "s", 0, "Box"),
        ("ColorMatrix1", "2i", 9, [each for value in from_xyz for each in (value, 1000)]),
        ("AsShotNeutral", "2I", 3, [1] * 6),
    ]
    sensor = [(33421, "H", 2, (2, 2)), (33422, "B", 4, (0, 1, 1, 2)), ("WhiteLevel", "H", 1, 4095)]
    with tifffile.TiffWriter(file := io.BytesIO()) as writer:
        if preview is not None:
            writer.write(np.asarray(preview), subfiletype=1, subifds=1, extratags=camera)
        tags = sensor + (camera if preview is None else [])
        writer.write((4095 * mosaic).round().astype(np.uint16), photometric="cfa", extratags=tags)
    return file.getvalue()
