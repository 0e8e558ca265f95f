"""Reading layers of objects and polygons: truth, zones, areas and earlier exports."""
