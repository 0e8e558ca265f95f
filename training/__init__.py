"""One script for each fitted file in `resources/`. See docs/training.md."""
