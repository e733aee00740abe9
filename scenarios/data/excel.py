"""Read a sheet of an .xlsx workbook."""

import io
import warnings
from itertools import islice
from typing import Any

from mpbandit_gym.scenarios.data.cells import EitherMark, as_cell, is_number
from mpbandit_gym.scenarios.data.grid import Grid, check_shape, damage_reported, missing_extra
from mpbandit_gym.scenarios.data.header import Record, filled_width
from mpbandit_gym.scenarios.data.options import Options, position
from mpbandit_gym.scenarios.data.rows import rows_grid


def excel_grid(source: str, data: bytes, options: Options) -> Grid:
    """The grid of the chosen sheet, or of the only one with a table. Formulas are not run."""
    options.allow(source, "header", "skip_lines", "sheet")
    try:
        import openpyxl
    except ImportError:
        raise missing_extra(source, "openpyxl", "excel") from None
    with damage_reported(source, ".xlsx"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
        sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
        for sheet in sheets:
            sheet.reset_dimensions()  # Some programs state them wrongly.
        tables = [sheet for sheet in sheets if _has_table(sheet)] or sheets[:1]
        sheet = tables[0]
    if options.sheet is not None:
        titles = [sheet.title for sheet in sheets]
        sheet = sheets[position(source, "sheet", options.sheet, titles, len(titles))]
    elif len(tables) > 1:
        titles = [sheet.title for sheet in tables]
        raise ValueError(f"{source} has tables in the sheets {titles}; pass sheet= with one")

    records: list[Record] = []
    width = 0
    with damage_reported(source, ".xlsx"):
        for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
            row = list(map(as_cell, values))
            width = max(width, filled_width(row))
            check_shape(source, line, max(width, 1))
            if line > (options.skip_lines or 0) and not (row and str(row[0]).startswith("# ")):
                records.append((line, row[:width]))
    padded = [(line, [*row, *[""] * (width - len(row))] if row else []) for line, row in records]
    return rows_grid(source, list(padded), options, first_column=1)


def _has_table(sheet: Any) -> bool:
    """Whether two of the first rows have a number and another cell."""
    cells = EitherMark()
    rows = islice(sheet.iter_rows(values_only=True), 100)
    filled = ([cells[as_cell(value)] for value in row if value is not None] for row in rows)
    return sum(len(row) > 1 and any(map(is_number, row)) for row in filled) > 1
