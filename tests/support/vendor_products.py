"""The scene of `odd_rasters`, laid out as vendors deliver it. Each maker returns what to open."""

import shutil

import cv2
import numpy as np
import rasterio.shutil
from support.odd_rasters import HEIGHT, UTM, WIDTH, scene, write

RED, GREEN, BLUE = scene().astype(np.uint16) * 16
OTHER = np.random.default_rng(1).integers(0, 4000, (HEIGHT, WIDTH), np.uint16)


def band(path, plane, shrink=1, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    small = cv2.resize(plane, None, fx=1 / shrink, fy=1 / shrink, interpolation=cv2.INTER_AREA)
    if path.suffix == ".jp2":
        options = {"driver": "JP2OpenJPEG", "reversible": "yes", "quality": 100}
    return write(path, small[None], (shrink / 2, 0, 733600, 0, -shrink / 2, 3725100), **options)


def named(pattern, names):
    """`names` are those of red, green and blue, and then of other bands."""

    def make(folder):
        for name, plane in zip(names.split(), (RED, GREEN, BLUE, *[OTHER] * 9), strict=False):
            band(folder / pattern.format(name), plane)
        return folder

    return make


def landsat(folder):
    name = "LC09_L2SP_019037_20240101_20240102_02_T1"
    named(name + "_{}.TIF", "SR_B4 SR_B3 SR_B2 SR_B1 SR_B5 ST_B10 QA_PIXEL ST_QA")(folder)
    (folder / f"{name}_MTL.txt").write_text("GROUP = LANDSAT_METADATA_FILE\nEND\n")
    return folder / f"{name}_MTL.txt"


def safe(folder):
    product = folder / "S2B_MSIL2A_20240101T160000_N0510_R097_T16SGC_20240101T200000.SAFE"
    granule = product / "GRANULE" / "L2A_T16SGC_A000001_20240101T160000"
    planes = {"B04": RED, "B03": GREEN, "B02": BLUE}
    for metres, names in {10: "B02 B03 B04 B08 AOT", 20: "B04 B05 B8A SCL", 60: "B01"}.items():
        for name in names.split():
            file = f"IMG_DATA/R{metres}m/T16SGC_20240101T160000_{name}_{metres}m.jp2"
            band(granule / file, planes.get(name, OTHER), metres // 10 if metres < 60 else 8)
    band(granule / "QI_DATA" / "MSK_DETFOO_B02.jp2", OTHER, 8)
    (product / "MTD_MSIL2A.xml").write_text("<Level-2A_User_Product/>")
    (product / "manifest.safe").write_text("<XFDU/>")
    return product


def halves(folder, names, order):
    folder.mkdir(exist_ok=True)
    values = np.stack([{"r": RED, "g": GREEN, "b": BLUE}.get(letter, OTHER) for letter in order])
    for name, x in zip(names, (0, 208), strict=True):
        write(folder / name, values[..., x : x + 208], (0.5, 0, 733600 + x / 2, 0, -0.5, 3725100))


def maxar(folder):
    folder /= "050000000010_01_P001_MUL"
    stem, lines = "24JAN01160000-M2AS{}-050000000010_01_P001", ["numTiles = 2;"]
    names = [stem.format(f"_R1C{column}") + ".TIF" for column in (1, 2)]
    halves(folder, names, "bgrn")
    for number, (name, x) in enumerate(zip(names, (0, 208), strict=True), 1):
        lines += [f"BEGIN_GROUP = TILE_{number}", f'\tfilename = "{name}";']
        lines += [f"\tULColOffset = {x};", "\tULRowOffset = 0;", f"\tLRColOffset = {x + 207};"]
        lines += [f"\tLRRowOffset = {HEIGHT - 1};", f"END_GROUP = TILE_{number}"]
    (folder / f"{stem.format('')}.TIL").write_text("\n".join([*lines, "END;\n"]))
    lines = ["bitsPerPixel = 16;", f"numRows = {HEIGHT};", f"numColumns = {WIDTH};"]
    for letter in "BGRN":
        lines += [f"BEGIN_GROUP = BAND_{letter}", "\tULLon = 1;", f"END_GROUP = BAND_{letter}"]
    (folder / f"{stem.format('')}.IMD").write_text("\n".join([*lines, "END;\n"]))
    write(folder / f"{stem.format('')}-BROWSE.JPG", scene(), None, None, driver="JPEG")
    return folder / f"{stem.format('')}.TIL"


def pleiades(folder):
    folder /= "IMG_PHR1A_MS_001"
    names = [f"IMG_PHR1A_MS_001_R1C{column}.TIF" for column in (1, 2)]
    halves(folder, names, "rgbn")
    files = "".join(
        f'<Data_File tile_R="1" tile_C="{column}"><DATA_FILE_PATH href="{name}"/></Data_File>'
        for column, name in enumerate(names, 1)
    )
    (folder / "DIM_PHR1A_MS_001.XML").write_text(
        '<?xml version="1.0"?>\n<Dimap_Document><Metadata_Identification>'
        '<METADATA_FORMAT version="2.0">DIMAP</METADATA_FORMAT></Metadata_Identification>'
        "<Raster_Data><Data_Access><DATA_FILE_FORMAT>image/tiff</DATA_FILE_FORMAT>"
        f"<Data_Files>{files}</Data_Files></Data_Access><Raster_Dimensions>"
        f"<NROWS>{HEIGHT}</NROWS><NCOLS>{WIDTH}</NCOLS><NBANDS>4</NBANDS><Tile_Set>"
        f'<Regular_Tiling><NTILES_SIZE nrows="{HEIGHT}" ncols="208"/></Regular_Tiling>'
        "</Tile_Set></Raster_Dimensions></Raster_Data></Dimap_Document>"
    )
    write(folder / "PREVIEW_PHR1A_MS_001.JPG", scene(), None, None, driver="JPEG")
    return folder / "DIM_PHR1A_MS_001.XML"


def converted(name, driver, **options):
    def make(folder):
        source = write(folder.with_name("source.tif"), scene(), crs=UTM)
        rasterio.shutil.copy(source, folder / name, driver=driver, **options)
        return folder / name

    return make


def packed(make, kind="zip"):
    def pack(folder):
        loose = folder.with_name("loose")
        loose.mkdir()
        make(loose)
        shutil.make_archive(folder / "delivery", kind, loose)
        return next(folder.iterdir())

    return pack


PRODUCTS = {
    "Sentinel-2 bands": named("T16SGC_20240101T160000_{}.tif", "B04 B03 B02 B08"),
    "bare bands": named("{}.tif", "B04 B03 B02"),
    "Landsat 9": landsat,
    "Landsat 5": named("LT05_L1TP_019037_19990101_{}.TIF", "B3 B2 B1 B4 B5"),
    "colour words": named("scene-{}.tif", "red green blue nir"),
    "initials": named("scene_{}.tif", "R G B"),
    "no separator": named("scene{}.tif", "B04 B03 B02"),
    "SAFE": safe,
    "Maxar": maxar,
    "DIMAP": pleiades,
    "zipped SAFE": packed(safe),
    "zipped Maxar": packed(maxar),
    "zipped DIMAP": packed(pleiades),
    "Landsat in a tar": packed(landsat, "tar"),
    "zipped GeoTIFF": packed(converted("a.tif", "GTiff")),
    "zipped JPEG 2000": packed(converted("a.jp2", "JP2OpenJPEG", reversible="yes", quality=100)),
    "NetCDF": converted("a.nc", "netCDF"),
    "NetCDF 4": converted("a.nc", "netCDF", format="NC4"),
    "zipped NetCDF": packed(converted("a.nc", "netCDF")),
    "Imagine": converted("a.img", "HFA"),
    "ER Mapper": converted("a.ers", "ERS"),
    "PCIDSK": converted("a.pix", "PCIDSK"),
    "ENVI": converted("a.bsq", "ENVI"),
    "GeoPackage": converted("a.gpkg", "GPKG", tile_format="PNG"),
}
