"""CME's `secdef.dat`, and every look-up of an instrument."""
