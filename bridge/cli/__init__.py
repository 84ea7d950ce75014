"""The ilink-bridge command."""
