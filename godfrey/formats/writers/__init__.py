"""Writing detections: as layers, pictures and training sets."""
