#!/usr/bin/env python3
"""Remakes fixtures/formats: the rows of plots.csv as other programs save them.

Usage: python tests/peers/make_formats.py   (needs pyarrow, openpyxl and GDAL's tools)
"""

import csv
import json
import struct
import subprocess
import tempfile
import zipfile
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq

FOLDER = Path(__file__).parents[2] / "fixtures" / "formats"

Columns = dict[str, list[object]]


def plots() -> Columns:
    with open(FOLDER / "plots.csv", newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    columns: Columns = {"plot": [row["plot"] for row in rows]}
    for name in ("x", "y", "zinc"):
        columns[name] = [float(row[name]) if row[name] else None for row in rows]
    columns["date"] = [date.fromisoformat(row["date"]) for row in rows]
    return columns


def workbook(columns: Columns) -> None:
    """A sheet of notes, and then the table under a title, away from the corner, with a formula's error."""
    book = openpyxl.Workbook()
    book.worksheets[0].title = "Notes"
    book.worksheets[0]["A1"] = "Made-up soil samples"
    sheet = book.create_sheet("Plots")
    sheet["B1"] = "Survey of 2021"
    for column, (name, cells) in enumerate(columns.items(), start=2):
        for row, cell in enumerate([name, *cells], start=3):
            sheet.cell(row, column).value = "#N/A" if cell is None else cell
    book.save(FOLDER / "plots.xlsx")


def parquet(columns: Columns) -> None:
    table = pa.table(columns)
    pq.write_table(table, FOLDER / "plots.parquet", store_schema=False)
    # Nanoseconds as pandas has them, zstd as polars has it, and the second version of pages.
    moments = [datetime.fromisoformat(str(day)) for day in columns["date"]]
    stamped = table.set_column(4, "date", pa.array(moments, pa.timestamp("ns")))
    for version, name in (("1.0", "plots_zstd"), ("2.0", "plots_zstd_v2")):
        path = FOLDER / f"{name}.parquet"
        pq.write_table(stamped, path, compression="zstd", data_page_version=version, row_group_size=7)
    points = [struct.pack("<BIdd", 1, 1, x, y) for x, y in zip(columns["x"], columns["y"], strict=True)]
    about = {"encoding": "WKB", "crs": {"id": {"authority": "EPSG", "code": 28992}}}
    geo = {"version": "1.0.0", "primary_column": "geometry", "columns": {"geometry": about}}
    features = table.drop_columns(["x", "y"]).append_column("geometry", pa.array(points))
    pq.write_table(features.replace_schema_metadata({"geo": json.dumps(geo)}), FOLDER / "plots_geo.parquet")


def native_parquet(columns: Columns) -> None:
    """Points as GeoArrow has them, with the whole PROJJSON, and compressed with Brotli."""
    points = pa.StructArray.from_arrays([pa.array(columns["x"]), pa.array(columns["y"])], ["x", "y"])
    about = {"encoding": "point", "crs": json.loads(gdal("gdalsrsinfo -o projjson EPSG:28992"))}
    geo = {"version": "1.1.0", "primary_column": "geometry", "columns": {"geometry": about}}
    features = pa.table(columns).drop_columns(["x", "y"]).append_column("geometry", points)
    path = FOLDER / "plots_native.parquet"
    with pq.ParquetWriter(path, features.schema, compression="brotli", store_schema=False) as writer:
        writer.write_table(features)
        writer.add_key_value_metadata({"geo": json.dumps(geo)})


def readings() -> None:
    """Numbers beside text with a decimal comma, drifted hours, fractions of a second, and hours as degrees."""
    book = openpyxl.Workbook()
    sheet = book.worksheets[0]
    sheet.append(["x", "y", "level", "hourly", "rapid", "latitude"])
    noon, second = 44256.5, 1 / 86400
    for row, (level, hours) in enumerate([(7.173, 0), ("1.234,50", 1), (0.125, 12)]):
        sheet.append([181100, 333100, level, noon + hours / 24 - 0.003 * second, noon + row * second / 4])
        sheet.cell(row + 2, 6, 50.99 / 24).number_format = "[h]\\°mm\\'ss"
        for column in (4, 5):
            sheet.cell(row + 2, column).number_format = "yyyy-mm-dd hh:mm:ss"
    book.save(FOLDER / "readings.xlsx")


def gdal(command: str, *paths: Path) -> str:
    arguments = [*command.split(), *map(str, paths)]
    return subprocess.run(arguments, check=True, cwd=FOLDER, stdout=subprocess.PIPE, text=True).stdout


def geotiffs() -> None:
    gdal("gdal_translate -q -a_srs EPSG:28992 -ot Float32 -co COMPRESS=LZW height.asc height.tif")
    tiles = "-co TILED=YES -co BLOCKXSIZE=16 -co BLOCKYSIZE=16"
    for codec, options in [
        ("ZSTD", f"-ot Float32 -co PREDICTOR=3 {tiles} -a_srs ESRI:102003"),
        ("LZMA", "-ot Int16 -mask 1 --config GDAL_TIFF_INTERNAL_MASK YES"),
        ("LERC_DEFLATE", "-ot Float32"),
        ("JPEG", "-ot Byte -a_nodata 0 -b 1 -b 1 -b 1 -co PHOTOMETRIC=YCBCR"),
        ("WEBP", "-ot Byte -a_nodata 0 -b 1 -b 1 -b 1"),
        ("CCITTFAX4", "-ot Byte -a_nodata none -scale 8 9 0 1 -co NBITS=1"),
    ]:
        gdal(f"gdal_translate -q {options} -co COMPRESS={codec} height.asc height_{codec.lower()}.tif")


def layers(scratch: Path) -> None:
    axes = "-oo X_POSSIBLE_NAMES=x -oo Y_POSSIBLE_NAMES=y -oo KEEP_GEOM_COLUMNS=NO -oo AUTODETECT_TYPE=YES"
    plots_csv, site = FOLDER / "plots.csv", FOLDER / "site.gpkg"
    gdal(f"ogr2ogr {axes} -a_srs EPSG:28992 -lco RESIZE=YES", scratch / "plots.shp", plots_csv)
    with zipfile.ZipFile(FOLDER / "plots.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(scratch.glob("plots.*")):
            archive.write(path, f"survey/{path.name}")

    cells = [f"{181050 + 100 * (cell % 4)},{333650 - 100 * (cell // 4)}\n" for cell in range(28)]
    (scratch / "cells.csv").write_text("x,y\n" + "".join(cells))
    site.unlink(missing_ok=True)
    small = "-a_srs EPSG:28992 -lco SPATIAL_INDEX=NO --config OGR_SQLITE_PRAGMA page_size=512"
    gdal(f"ogr2ogr {small} {axes} -dsco ADD_GPKG_OGR_CONTENTS=NO", site, plots_csv)
    gdal(f"ogr2ogr -update {small} {axes}", site, scratch / "cells.csv")
    gdal(f"ogr2ogr -update {small}", site, FOLDER / "field.geojson")

    degrees = "-s_srs EPSG:28992 -t_srs EPSG:4326 -select zinc -f CSV -lco GEOMETRY=AS_XY /vsistdout/"
    rows = [",".join(line.split(",")[:3]) for line in gdal(f"ogr2ogr {axes} {degrees}", plots_csv).split()]
    (FOLDER / "plots_wgs84.csv").write_text("\n".join(["lon,lat,zinc", *rows[1:], ""]))


if __name__ == "__main__":
    workbook(plots())
    readings()
    parquet(plots())
    native_parquet(plots())
    geotiffs()
    with tempfile.TemporaryDirectory() as folder:
        layers(Path(folder))
