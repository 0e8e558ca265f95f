"""The one runner for many images: transferring marks, competing classes, resuming and clusters."""
