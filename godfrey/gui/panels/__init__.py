"""The small widgets round the canvas. Each watches the controller, and none knows another."""
