"""What a client, or the gateway itself, asks of the exchange."""
