"""Taking a business message: its party details, its checks, and what it asks for."""
