"""Excel files for tests."""

import openpyxl


def save_workbook(path, **sheets):
    """Each sheet is a list of rows. A (value, format) pair is a formatted cell."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title.startswith("hidden") else "visible"
        for row, values in enumerate(rows, start=1):
            for column, value in enumerate(values, start=1):
                content, style = value if isinstance(value, tuple) else (value, "General")
                sheet.cell(row, column, content).number_format = style
    book.save(path)
    return path
