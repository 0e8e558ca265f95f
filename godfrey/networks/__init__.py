"""The neural networks, as functions from pixels to arrays. They run in ONNX Runtime."""
