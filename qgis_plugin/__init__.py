"""The QGIS plugin, in `godfrey_qgis`, and the script that packs it."""
