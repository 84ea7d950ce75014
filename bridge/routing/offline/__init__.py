"""Standard messages with no session, for `assess`, `translate` and the library. The running gateway uses none of it."""
