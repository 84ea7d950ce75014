"""Who owns an order, request context, party details, instruments and limits."""
