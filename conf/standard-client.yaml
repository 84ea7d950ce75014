clients:
  OMS:                           # the client's SenderCompID(49); its TargetCompID(56) is CME
    exchange_session: main
    firms: ["007"]
    dialect: fix44
    messages: standard
    password: SAMPLE-PASSWORD    # in Password(554) or RawData(96) of the Logon
    prices: display              # ES at 6000.25; with globex it is at 600025
    cancel_on_disconnect: true
    # What CME needs and standard FIX lacks, for requests that leave it out: the operator (50) and the operator's
    # location (142), whether a person entered the order (1028), customer or firm (204), and the CTI code (9702).
    # These values suit the simulator. CME holds you to the ones that you send.
    defaults: {50: OPER1, 142: "US,IL", 1028: N, 204: 0, 9702: 4}
    # The client's own names for contracts or products.
    # symbols: {F.US.EPH27: ESH7}
    # Pending Cancel and Pending Replace reports, for an order system that waits for them.
    # pending_reports: true
    # pre_trade: {order_quantity: 100, working_quantity: 1000, accounts: [ACCT1], product_groups: [ES]}
