"""The fit of a whole log."""
