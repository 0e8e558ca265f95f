"""The outline network: its layers, and the questions that it is trained on."""

from pathlib import Path

FULL_NETWORK = Path(__file__).with_name("full.onnx")
"""As it was trained, at full precision."""
INPUTS, OUTPUTS = ["crops", "elongations", "hints", "example_rows"], ["masks", "opinions"]
