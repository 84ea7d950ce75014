"""What the exchange says: executions, statuses, rejects, and the fate of requests in doubt."""
