"""Writes the files that the fuzzing damages. Needs openpyxl, odfpy, xlwt, pandas and PyPSA."""

from datetime import datetime
from pathlib import Path

import pandas as pd
import pypsa
import xlwt

FOLDER = Path(__file__).parent
HOURS = pd.date_range(datetime.fromisoformat("2024-07-01"), periods=3, freq="h")


def write_workbooks() -> None:
    table = pd.DataFrame({"time": HOURS, "zone": "north", "x": [0.5, 1.5, 2.5]})
    table.to_excel(FOLDER / "hours.xlsx", index=False, engine="openpyxl")
    table.to_excel(FOLDER / "hours.ods", index=False, engine="odf")
    book = xlwt.Workbook()
    sheet = book.add_sheet("Hours")
    date = xlwt.easyxf(num_format_str="YYYY-MM-DD hh:mm")
    for row, cells in enumerate([table.columns, *table.itertuples(index=False)]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell, date if column == 0 else xlwt.Style.default_style)
    book.save(FOLDER / "hours.xls")


def write_networks() -> None:
    network = pypsa.Network(snapshots=HOURS)
    network.add("Bus", ["A", "B"])
    network.add("Line", "AB", bus0="A", bus1="B", x=0.1, s_nom=50)
    network.add("Load", "town", bus="B", p_set=[10.0, 30.0, 20.0])
    network.add("Generator", "gas", bus="A", p_nom=40, marginal_cost=50)
    network.export_to_netcdf(FOLDER / "network.nc")
    network.export_to_netcdf().to_netcdf(FOLDER / "classic.nc", format="NETCDF3_64BIT")


if __name__ == "__main__":
    write_workbooks()
    write_networks()
