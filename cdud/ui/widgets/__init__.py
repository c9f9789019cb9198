"""Controls, grids, uploads, downloads and jobs, which several pages share."""
