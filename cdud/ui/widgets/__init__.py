"""Controls, grids, uploads and downloads, which several pages share."""
