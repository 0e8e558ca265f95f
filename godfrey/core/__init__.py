"""The values that every layer shares, and the few services that all of them need."""
