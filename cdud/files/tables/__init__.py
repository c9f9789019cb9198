"""From lines of cells to factors and runs: headings, roles and codings."""
