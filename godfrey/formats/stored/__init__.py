"""The formats in which GODFREY keeps a user's work. Each is versioned, and data only."""
