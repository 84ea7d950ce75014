"""The YAML tables: load them, check them against the layouts, compile them once."""
