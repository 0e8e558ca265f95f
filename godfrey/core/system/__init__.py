"""What GODFREY needs of the computer: its shipped files, file access, threads and GDAL's set-up."""
