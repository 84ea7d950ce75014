"""The exchange's side of the FIXP session."""
