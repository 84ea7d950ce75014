"""Everything between the two session layers: whose a message is, whether it may go, and what it changes.

Imports point down this list:

    controls, core, router   the entry points
    wiring, setup            making the handlers; the files that are read at the start
    reports/                 what the exchange says
    requests/                what a client, or the gateway itself, asks of the exchange
    handler                  the base of the classes in those two
    clients/                 the configured clients, and writing to them
    parties/                 party details, on demand and registered
    exchange/                the exchange sessions, their links and their rate limits
    state/                   orders, quotes and unanswered requests; nothing is sent from here
"""
