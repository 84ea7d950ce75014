"""Sockets, timers and the clock: read, step, commit, write."""
