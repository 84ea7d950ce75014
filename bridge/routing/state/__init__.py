"""What the gateway remembers: orders, quotes and unanswered requests. No message is sent from here."""
