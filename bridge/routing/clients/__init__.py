"""The configured clients, and writing reports and replies to them."""
