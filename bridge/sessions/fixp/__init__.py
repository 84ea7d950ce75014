"""The FIXP session layer, towards the exchange."""
