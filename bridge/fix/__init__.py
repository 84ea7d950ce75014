"""Framing and values on the iLink 2 wire: FIX 4.2, tag=value."""
