"""The iLink 2 acceptor and the FIXP initiator, as state machines without I/O."""
