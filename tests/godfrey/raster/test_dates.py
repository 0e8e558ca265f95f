"""When an image was taken."""

import numpy as np
import pytest
import rasterio
from support.airfield import write

from godfrey import UsageError
from godfrey.raster import ImageRef
from godfrey.raster.dates import date_of, parse_date, time_shares


@pytest.mark.parametrize(
    ("name", "date"),
    [
        ("S2B_MSIL2A_20230415T101559_N0509_R065_T32TQM_20230416T133012.tif", "2023-04-15"),
        ("LC08_L2SP_044034_20210508_20210517_02_T1.tif", "2021-05-08"),
        ("port 2019-11-30.png", "2019-11-30"),
        ("20180704123059_pan.tif", "2018-07-04"),
        ("ortho_2022_07.tif", "2022-07"),
        ("town2016.jpg", "2016"),
        ("tile_20231345.tif", ""),
        ("528000_4978000.tif", ""),
    ],
)
def test_a_date_is_read_from_the_name(name, date):
    assert date_of(ImageRef(name)) == date


def test_the_metadata_comes_before_the_name_but_not_the_time_of_writing(tmp_path):
    path = write(tmp_path / "copy_2024-01-01.tif", np.ones((8, 8, 3), np.uint8))
    for tags, date in (
        ({"TIFFTAG_DATETIME": "2025:02:02 10:00:00"}, "2024-01-01"),
        ({"ACQUISITION_DATE": "2017-09-21T10:11:12Z"}, "2017-09-21"),
    ):
        with rasterio.open(path, "r+") as file:
            file.update_tags(**tags)
        assert date_of(ImageRef.of(path)) == date


@pytest.mark.parametrize(
    ("typed", "date"),
    [
        (" 2024/5/7 ", "2024-05-07"),
        ("20240507", "2024-05-07"),
        ("2024-5-7T9:05", "2024-05-07 09:05"),
    ],
)
def test_a_typed_date_is_written_so_that_it_sorts(typed, date):
    assert parse_date(typed) == date


@pytest.mark.parametrize("typed", ["07/05/2024", "2024-02-30", "24", "May"])
def test_what_is_no_date_or_might_be_two_is_refused(typed):
    with pytest.raises(UsageError, match="year first"):
        parse_date(typed)


def test_dates_are_spaced_by_time():
    assert time_shares(["2021", "2022", "2023-01-01"]) == [0, 0.5, 1]
