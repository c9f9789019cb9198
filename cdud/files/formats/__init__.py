"""From a file's bytes to lines of cells: delimited text, XLSX, XLS and ODS."""
