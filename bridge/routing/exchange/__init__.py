"""The exchange sessions, their links, and the rate limits of those."""
