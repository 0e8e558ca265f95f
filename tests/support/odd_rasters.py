"""One scene of aircraft, stored in each of the ways that real imagery comes."""

import warnings
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import cv2
import numpy as np
import rasterio
import rasterio.shutil
import rasterio.warp
from PIL import Image
from rasterio.control import GroundControlPoint
from rasterio.crs import CRS
from rasterio.enums import ColorInterp
from rasterio.errors import NotGeoreferencedWarning
from rasterio.transform import Affine

from godfrey.core.geometry import Box

WIDTH, HEIGHT = 416, 320
UTM = "EPSG:32616"
NORTH_UP = (0.5, 0, 733600, 0, -0.5, 3725100)
AIRCRAFT = np.array(
    [(60, 60), (170, 50), (250, 120), (70, 170), (160, 150), (120, 260), (235, 245)]
)
EXAMPLE = Box(38, 38, 82, 82)
RGB = [ColorInterp.red, ColorInterp.green, ColorInterp.blue]


@cache
def scene():
    """(3, h, w). No pixel is pure black, so that 0 can serve as nodata."""
    noise = np.random.default_rng(0).normal(size=(HEIGHT, WIDTH, 3))
    ground = cv2.GaussianBlur(noise[..., 0], (0, 0), 5)[..., None] * 110 + noise * 2
    picture = (ground + np.array([105, 120, 85])).clip(1, 255).astype(np.uint8)
    half = np.array([(0, -19), (3, -14), (3, -5), (19, 5), (3, 4), (2, 13), (8, 18), (0, 17)])
    outline = np.vstack([half, half[::-1] * (-1, 1)])
    for centre, degrees in zip(AIRCRAFT, (0, 30, 90, 180, 0, 300, 120), strict=True):
        cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
        body = np.rint(outline @ [[cos, sin], [-sin, cos]] + centre).astype(np.int32)
        cv2.fillPoly(picture, [body + 2], (0, 1, 6))
        cv2.fillPoly(picture, [body], (255, 250, 240))
    return picture.transpose(2, 0, 1)


def grey():
    return scene()[1:2]


def hole():
    """A slanted collar, and two gaps of an aircraft's size: one of them shaped like a cross."""
    y, x = np.mgrid[:HEIGHT, :WIDTH]
    cross = (abs(x - 320) < 20) & (abs(y - 60) < 4) | (abs(x - 320) < 4) & (abs(y - 60) < 20)
    return (x > 420 - y // 4) | cross | (abs(x - 310) < 18) & (abs(y - 190) < 18)


def holed(values, fill):
    return np.where(hole(), np.array(fill, values.dtype), values)


@dataclass
class Case:
    path: Path
    transform: tuple | None = NORTH_UP
    crs: str | None = UTM
    is_grey: bool = False
    has_hole: bool = False
    tolerance: float = 0
    """The mean difference from the clean file that is allowed, in grey levels."""
    bands: tuple | None = None
    note: str | None = None

    def lonlat(self, points):
        a, b, c, d, e, f = self.transform
        x, y = np.transpose(points)
        places = rasterio.warp.transform(
            self.crs, "EPSG:4326", a * x + b * y + c, d * x + e * y + f
        )
        return np.transpose(places)


def write(path, values, transform=NORTH_UP, crs=UTM, *, colours=None, edit=None, **options):
    count, height, width = values.shape
    profile = {"driver": "GTiff", "count": count, "height": height, "width": width} | options
    if transform:
        profile["transform"] = Affine(*transform)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        with rasterio.open(path, "w", dtype=values.dtype, crs=crs, **profile) as file:
            if colours:
                file.colorinterp = colours
            file.write(values)
            if edit:
                edit(file)
    return path


def scaled(dtype, factor, offset=0):
    return (scene().astype(np.float64) * factor + offset).astype(dtype)


def stack(*order, dtype=np.uint16):
    """Bands named by letters: r, g, b, or any other for an unrelated band."""
    other = np.random.default_rng(1).integers(0, 256, (HEIGHT, WIDTH))
    return np.array([scene()["rgb".index(b)] if b in "rgb" else other for b in order], dtype)


def plain(values, *, expect=None, name="scene.tif", **options):
    """Return the maker of a case that is one call of `write`."""
    place = {key: options[key] for key in ("transform", "crs") if key in options}
    return lambda folder: Case(write(folder / name, values(), **options), **place, **(expect or {}))


def converted(name, driver, **options):
    def make(folder):
        source = write(folder / "source.tif", scene())
        rasterio.shutil.copy(source, folder / name, driver=driver, **options)
        return Case(folder / name)

    return make


def palette(folder):
    image = Image.fromarray(scene().transpose(1, 2, 0)).quantize(255, dither=Image.Dither.NONE)
    colours = np.reshape(image.getpalette(), (-1, 3)).tolist()
    table = {entry: (*colour, 255) for entry, colour in enumerate(colours)}
    path = write(
        folder / "palette.tif",
        holed(np.asarray(image)[None], 255),
        nodata=255,
        photometric="palette",
        edit=lambda file: file.write_colormap(1, table),
    )
    return Case(path, has_hole=True, tolerance=2)


def described(file):
    file.descriptions = ("NIR", "Blue", "Green", "Red")


def control_points(folder):
    a, b, c, d, e, f = transform = (0.4, 0.3, 733600, 0.3, -0.4, 3725100)
    points = [
        GroundControlPoint(y, x, a * x + b * y + c, d * x + e * y + f)
        for x in (0, 200, WIDTH)
        for y in (0, 150, HEIGHT)
    ]
    path = write(folder / "gcps.tif", scene(), None, gcps=points)
    return Case(path, transform, note="control points")


def world_file(with_prj):
    def make(folder):
        Image.fromarray(scene().transpose(1, 2, 0)).save(folder / "world.png")
        # A world file gives the centre of the first pixel, not its corner.
        (folder / "world.pgw").write_text("0.5\n0\n0\n-0.5\n733600.25\n3725099.75\n")
        if not with_prj:
            return Case(folder / "world.png", crs=None, note="no coordinate system")
        (folder / "world.prj").write_text(CRS.from_string(UTM).to_wkt(version="WKT1_ESRI"))
        return Case(folder / "world.png")

    return make


def exif(code):
    turn = Image.Transpose
    undo = {
        2: turn.FLIP_LEFT_RIGHT,
        3: turn.ROTATE_180,
        4: turn.FLIP_TOP_BOTTOM,
        5: turn.TRANSPOSE,
        6: turn.ROTATE_90,
        7: turn.TRANSVERSE,
        8: turn.ROTATE_270,
    }

    def make(folder):
        tags = Image.Exif()
        tags[0x0112] = code
        stored = Image.fromarray(scene().transpose(1, 2, 0)).transpose(undo[code])
        stored.save(folder / "photo.jpg", quality=98, subsampling=0, exif=tags)
        return Case(folder / "photo.jpg", None, None, tolerance=2, note="EXIF")

    return make


def placed(transform, crs=UTM):
    return plain(scene, transform=transform, crs=crs)


_NEAR = {"tolerance": 1}
_HOLE = {"has_hole": True, "tolerance": 1}
_LOCAL_MERCATOR = "+proj=tmerc +lat_0=39.1 +lon_0=32.7 +k=1 +x_0=1234 +y_0=5678 +ellps=GRS80"

CASES = {
    "clean": plain(scene),
    "11 bits": plain(lambda: scaled("uint16", 8), nbits=11, colours=RGB, expect=_NEAR),
    "16 bits": plain(lambda: scaled("uint16", 200, 7000), colours=RGB, expect=_NEAR),
    "signed": plain(lambda: scaled("int16", 40, -5000), colours=RGB, expect=_NEAR),
    "reflectance": plain(lambda: scaled("float32", 1 / 400), colours=RGB, expect=_NEAR),
    "nodata 0": plain(lambda: holed(scene(), 0), nodata=0, expect=_HOLE),
    "nodata 255": plain(lambda: holed(scene(), 255), nodata=255, expect=_HOLE),
    "nodata -9999": plain(
        lambda: holed(scaled("int16", 4), -9999), nodata=-9999, colours=RGB, expect=_HOLE
    ),
    "undeclared NaN": plain(
        lambda: holed(scaled("float32", 1 / 400), np.nan), colours=RGB, expect=_HOLE
    ),
    "undeclared lowest float": plain(
        lambda: holed(scaled("float32", 1), np.finfo("float32").min), colours=RGB, expect=_HOLE
    ),
    "alpha": plain(
        lambda: np.vstack([holed(scene(), 255), holed(np.full_like(grey(), 255), 0)]),
        colours=[*RGB, ColorInterp.alpha],
        expect=_HOLE,
    ),
    "mask band": plain(
        lambda: holed(scaled("uint16", 8), 60000),
        colours=RGB,
        edit=lambda file: file.write_mask(~hole()),
        expect=_HOLE,
    ),
    "panchromatic": plain(
        lambda: grey().astype("uint16") * 8, expect={"is_grey": True, "tolerance": 3}
    ),
    "palette": palette,
    "infrared fourth": plain(
        lambda: stack(*"rgbn", dtype="uint8"), photometric="rgb", alpha="unspecified"
    ),
    "blue first": plain(
        lambda: stack(*"bgrn"), colours=[*RGB[::-1], ColorInterp.undefined], expect=_NEAR
    ),
    "described bands": plain(lambda: stack(*"nbgr"), edit=described, expect=_NEAR),
    "4 unnamed bands": plain(lambda: stack(*"rgbn"), expect={"note": "1,2,3", **_NEAR}),
    "8 unnamed bands": plain(lambda: stack(*"cbgyrenn"), expect={"note": "5,3,2", **_NEAR}),
    "chosen bands": plain(lambda: stack(*"nnrnbnng"), expect={"bands": (3, 8, 5), **_NEAR}),
    "rotated": placed((0.4, 0.3, 733600, 0.3, -0.4, 3725100)),
    "sheared": placed((0.5, 0.2, 733600, 0, -0.5, 3725100)),
    "south-up": placed((0.5, 0, 733600, 0, 0.5, 3725100)),
    "degrees": placed((5e-6, 0, 32.85, 0, -5e-6, 39.92), "EPSG:4326"),
    "non-square pixels": placed((0.3, 0, 733600, 0, -0.6, 3725100)),
    "no EPSG code": placed((0.5, 0, 900, 0, -0.5, 800), _LOCAL_MERCATOR),
    "control points": control_points,
    "world file": world_file(with_prj=True),
    "world file alone": world_file(with_prj=False),
    "no CRS": plain(scene, transform=None, crs=None, expect={"note": "no coordinate system"}),
    "COG": converted("cog.tif", "COG", blocksize=128),
    "striped": plain(scene, blockysize=1, compress="lzw", interleave="band"),
    "BigTIFF": plain(scene, bigtiff="yes", tiled=True),
    "JPEG 2000": converted("scene.jp2", "JP2OpenJPEG", reversible="yes", quality=100),
    "VRT": converted("scene.vrt", "VRT"),
    **{f"EXIF {code}": exif(code) for code in range(2, 9)},
    "odd name": plain(scene, name="Çanakkale ığş 机场 #1 (50%)!.TIF"),
}
