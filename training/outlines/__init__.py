"""The outline network: its layers, and the questions that it is trained on."""
