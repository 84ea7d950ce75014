section: Failover
about: >-
  The trading gateway needs its `backup` address. A link that falls reconnects by itself, and may be refused at either
  address until CME's failover is complete; the rehearsal passes over those attempts. The `send` of a request that the
  failover interrupts may end with "no answer", and `messages` then shows the answer when it comes.

routines:
  # A UUID exists, and the link is down.
  negotiated:
    steps:
      - do: connected
      - do: disconnect

  bind_on_primary:
    steps:
      - control: connect $LINK --primary
      - to_cme: 503|UUID=$UUID|Address=primary|Firm=$FIRM
      - from_cme: 504|UUID=>OLD_UUID
      - do: heartbeats

  bind_on_backup:
    steps:
      - cme: fail_over 2
      - note: CME fails over, and the gateway finds the new primary by itself.
      - {to_cme: 503|UUID=$UUID|Address=backup, after_refusals: true}
      - from_cme: 504
      - do: resend range=LastUUID=-

  negotiate_on_backup:
    steps:
      - cme: fail_over 60
      - note: As soon as CME has closed the connection, keep the gateway from binding again.
      - control: disconnect $LINK
      - cme: fail_over 0
      - note: Wait until the browser says that the failover is complete.
      - control: connect $LINK --backup --new-uuid
      - {to_cme: 500|UUID=!$OLD_UUID|UUID=>UUID|Address=backup, after_refusals: true}
      - from_cme: 501
      - to_cme: 503|UUID=$UUID|NextSeqNo=1
      - from_cme: 504|PreviousUUID=$OLD_UUID
      - do: resend range=LastUUID=$OLD_UUID

  orders_before:
    steps:
      - do: bind_on_primary
      - do: order ask=receipt
      - cme: lose_answers 1
      - do: send_order id=B

  orders_after:
    steps:
      - do: ack id=B fields=PossRetransFlag=1 ask=receipt
      - note: Wait until the browser says that the market is open again.
      - do: order id=C ask=receipt
      - do: heartbeats
      - do: disconnect

  quotes_before:
    steps:
      - do: bind_on_primary
      - do: quote
      - cme: lose_answers 1
      - do: send_quote id=2 instrument=OTHER_OPTION

  quotes_after:
    steps:
      - do: quote_ack id=2 fields=PossRetransFlag=1
      - do: quote id=3 instrument=THIRD_OPTION
      - do: heartbeats
      - do: disconnect

tests:
  failover:
    title: MSGW Failover from Primary to Backup Components (Binding without Initialization)
    before: [{do: negotiated}]
    steps: [{do: orders_before}, {do: bind_on_backup}, {do: orders_after}]

  failover-cgw-binding:
    title: CGW Failover (Binding without Initialization)
    about: Only the steps up to the first order are known. The rest follow the MSGW test.
    gateway: convenience
    before: [{do: negotiated}]
    steps: [{do: orders_before}, {do: bind_on_backup}, {do: orders_after}]

  failover-cgw-new-uuid:
    title: CGW Failover (Initialization and Binding)
    about: Only the name is known. The steps follow the MSGW test, with a new UUID on the new primary.
    gateway: convenience
    before: [{do: negotiated}]
    steps: [{do: orders_before}, {do: negotiate_on_backup}, {do: orders_after}]

  failover-cgw-binding-quotes:
    title: CGW Failover (Binding without Initialization) for Mass Quoting Systems
    about: Only the first logon is known. The rest follows the MSGW test, with quotes for its orders.
    gateway: convenience
    before: [{do: negotiated}]
    steps: [{do: quotes_before}, {do: bind_on_backup}, {do: quotes_after}]

  failover-cgw-new-uuid-quotes:
    title: CGW Failover (Initialization and Binding) for Mass Quoting Systems
    about: Only the first logon is known. The rest follows the MSGW test, with quotes and a new UUID.
    gateway: convenience
    before: [{do: negotiated}]
    steps: [{do: quotes_before}, {do: negotiate_on_backup}, {do: quotes_after}]

  primary-enforcement:
    title: Primary Gateway Connection Enforcement
    about: CME refuses the logon at the first address, and the gateway goes to the other by itself.
    gateway: convenience
    before: [{do: negotiated}]
    steps:
      - cme: fail_over 0
      - control: connect $LINK --primary
      - to_cme: 503|UUID=$UUID|Address=primary
      - from_cme: 505
      - to_cme: 503|UUID=$UUID|Address=backup
      - from_cme: 504
      - do: heartbeats
      - do: disconnect
