"""A stand-in for CME's iLink 3 gateway and matching engine."""
