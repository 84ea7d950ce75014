"""The FIX session layer, towards clients."""
