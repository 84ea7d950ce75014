"""Framing and values on the iLink 3 wire: Simple Binary Encoding."""
