"""The instruments that the simulator lists."""
