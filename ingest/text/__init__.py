"""Delimited text: its layout, its cells and its rows.

Cells may be parted by commas, semicolons, tabs, bars or spaces, and be quoted or padded. Numbers
may have thousands marks and exponents, and negatives may be written (1) or 1.5-. Three or more
short rows that leave off the same last cells are a spreadsheet's, and are kept. With no final line
end, a short last line is left out, and a full one loses its last value unless that is as long as
those above it.
"""
