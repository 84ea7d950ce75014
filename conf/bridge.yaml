# ilink-bridge, set up for the bundled simulator:
#
#   ilink-bridge run --config bridge.yaml --simulate
#
# Paths are relative to this file. A secret is env:NAME, file:PATH or the text itself.
# The keys here are for the simulator only. docs/configuration.md describes every setting.

# Where clients connect.
listen: 127.0.0.1:9880

# The journal. Its folder is made as needed. Keep it on a local disk.
store: state/bridge.db

# CME's security definitions. The sample's ids are made up.
instruments: secdef.dat

# As registered with CME.
trading_system: {name: ilink-bridge, version: "0.1", vendor: MYFIRM}

# The console, metrics and controls. Without this there is no admin port.
admin: {listen: 127.0.0.1:9881, token: SAMPLE-ADMIN-SECRET}

# Your own tables, laid over the bundled ones.
# mappings: [my-tables]

exchange_sessions:
  main:
    session: S01
    firm: "007"
    access_key_id: SAMPLE-EXCHANGE-KEY
    secret_key: SAMPLE-EXCHANGE-SECRET-FOR-THE-SIMULATOR-00
    gateways:
      - segments: all            # a Convenience Gateway; or a list such as [64, 68]
        primary: 127.0.0.1:9890
        # backup: 127.0.0.1:9891
    # Against CME, stay out of its weekend tests: Sunday 10:30 to Friday 17:00 in Chicago.
    # hours: cme
    # Another key pair, for a rotation.
    # second_key: {access_key_id: file:second.id, secret_key: file:second.key}
    # For AutoCert+ only. The links then wait for `ilink-bridge control connect`.
    # certification: true

clients:
  AAA:                           # the first three characters of the client's SenderCompID(49)
    exchange_session: main
    firms: ["007"]               # the next three
    # A client may log on with an HMAC signature, or with the older password in RawData(96).
    # Keep only the one that yours uses.
    access_key_id: SAMPLE-CLIENT-KEY
    secret_key: SAMPLE-CLIENT-SECRET-FOR-THE-SIMULATOR-0000
    password: SAMPLE-PASSWORD
    cancel_on_disconnect: true
    # For orders that lack CustomerOrFirm(204) or CtiCode(9702).
    # defaults: {204: 0, 9702: 4}
    # pre_trade: {order_quantity: 100, working_quantity: 1000, accounts: [ACCT1], product_groups: [ES]}
