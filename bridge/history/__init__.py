"""Reading the journal for people: the audit trail, and the trace of an order."""
