"""Training a detector from reviewed ground. `methods.trained` searches with it."""
