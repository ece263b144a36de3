"""Small .xlsx and .ods files, written from the formats' descriptions."""

import io
import zipfile
from typing import NamedTuple
from xml.sax.saxutils import escape, quoteattr


class Formatted(NamedTuple):
    number: float
    code: str


class Formula(NamedTuple):
    text: str
    value: object = None


def zipped(parts):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, text, zipfile.ZIP_STORED if name == "mimetype" else None)
    return data.getvalue()


def _cell(reference, cell, codes):
    if isinstance(cell, Formatted):
        style = codes.setdefault(cell.code, len(codes) + 1)
        return f'<c r="{reference}" s="{style}"><v>{cell.number!r}</v></c>'
    if isinstance(cell, Formula):
        value = "" if cell.value is None else f"<v>{cell.value}</v>"
        return f'<c r="{reference}"><f>{escape(cell.text)}</f>{value}</c>'
    if isinstance(cell, str):
        return f'<c r="{reference}" t="inlineStr"><is><t>{escape(cell)}</t></is></c>'
    return f'<c r="{reference}"><v>{cell}</v></c>'


def xlsx(sheets, hidden=(), hidden_rows=(), merged=(), awaits_calculation=False):
    """``sheets`` maps titles to rows of cells. Rows and merged cells are those of the first."""
    codes = {}
    sheet_type = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
    types = f'<Types><Default Extension="xml" ContentType="{sheet_type}"/></Types>'
    parts = {"[Content_Types].xml": types}  # by which GDAL knows a workbook
    for number, rows in enumerate(sheets.values(), 1):
        lines = []
        for line, row in enumerate(rows, 1):
            cells = [
                _cell(f"{chr(65 + column)}{line}", cell, codes)
                for column, cell in enumerate(row)
                if cell not in ("", None)
            ]
            is_hidden = int(number == 1 and line in hidden_rows)
            lines.append(f'<row r="{line}" hidden="{is_hidden}">{"".join(cells)}</row>')
        merges = "".join(f'<mergeCell ref="{cells}"/>' for cells in merged if number == 1)
        parts[f"xl/worksheets/sheet{number}.xml"] = (
            f"<worksheet><sheetData>{''.join(lines)}</sheetData>"
            f"<mergeCells>{merges}</mergeCells></worksheet>"
        )
    listed = "".join(
        f'<sheet name={quoteattr(title)} r:id="r{number}" '
        f'state="{"hidden" if title in hidden else "visible"}"/>'
        for number, title in enumerate(sheets, 1)
    )
    calculation = '<calcPr fullCalcOnLoad="1"/>' * awaits_calculation
    parts["xl/workbook.xml"] = (
        f'<workbook xmlns:r="r"><sheets>{listed}</sheets>{calculation}</workbook>'
    )
    links = "".join(
        f'<Relationship Id="r{number}" Type="/worksheet" Target="worksheets/sheet{number}.xml"/>'
        for number in range(1, len(sheets) + 1)
    )
    parts["xl/_rels/workbook.xml.rels"] = f"<Relationships>{links}</Relationships>"
    formats = "".join(
        f'<numFmt numFmtId="{163 + style}" formatCode={quoteattr(code)}/>'
        for code, style in codes.items()
    )
    styles = "".join(f'<xf numFmtId="{163 + style}"/>' for style in codes.values())
    parts["xl/styles.xml"] = (
        f"<styleSheet><numFmts>{formats}</numFmts>"
        f'<cellXfs><xf numFmtId="0"/>{styles}</cellXfs></styleSheet>'
    )
    return zipped(parts)


def ods(body, styles=""):
    """``body`` is the XML of the sheets."""
    content = (
        f"<office:document-content><office:automatic-styles>{styles}</office:automatic-styles>"
        f"<office:body>{body}</office:body></office:document-content>"
    )
    mimetype = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": mimetype, "content.xml": content})
