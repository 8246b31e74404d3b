#!/usr/bin/env python3
"""Remakes fixtures/formats: the rows of plots.csv as other programs save them.

Usage: python tests/peers/make_formats.py   (needs pyarrow, openpyxl and GDAL's gdal_translate)
"""

import csv
import json
import struct
import subprocess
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


def geotiff() -> None:
    options = ["-q", "-a_srs", "EPSG:28992", "-ot", "Float32", "-co", "COMPRESS=LZW"]
    subprocess.run(["gdal_translate", *options, FOLDER / "height.asc", FOLDER / "height.tif"], check=True)


if __name__ == "__main__":
    workbook(plots())
    parquet(plots())
    geotiff()
