"""Reading the journal for people: the audit trail, the trace of an order, and the messages on both wires."""
