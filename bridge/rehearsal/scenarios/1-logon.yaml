section: Logon

routines:
  # The old UUID has one report that was never delivered.
  new_uuid:
    steps:
      - control: connect $LINK --new-uuid
      - do: negotiate request=UUID=!$OLD_UUID ack=PreviousUUID=$OLD_UUID ask=receipt
      - do: resend range=LastUUID=$OLD_UUID ask=receipt

  leave_uuid:
    steps:
      - control: disconnect $LINK
      - to_cme: 507|ErrorCodes=0|UUID=>OLD_UUID
      - from_cme: 507

tests:
  beginning-of-week:
    title: Beginning of Week Logon
    before: [{control: new-week $SESSION}]
    steps:
      - control: connect $LINK
      - do: negotiate
      - do: heartbeats

  beginning-of-week-gt-orders:
    title: Beginning of the Week Connection with GT Orders
    about: The order stands for one of last week's. It trades before the new week's first logon.
    steps:
      - do: order duration=1
      - note: Wait until the browser says that the new week begins.
      - do: new_week
      - cme: new_week
      - cme: trade $FUTURE sell 2 $PRICE
      - control: connect $LINK
      - do: negotiate request=UUID=!$UUID ack=PreviousUUID=0
      - do: resend range=LastUUID=0|FromSeqNo=1
      - from_cme: 519|PartyDetailsListReqID=0
      - do: filled
      - do: heartbeats

  mid-week-binding:
    title: Mid-Week Connection (Binding without Initialization)
    steps:
      - do: order
      - do: order id=B
      - do: disconnect
      - control: connect $LINK
      - to_cme: 503|UUID=$UUID|NextSeqNo=!1
      - {from_cme: 504, ask: receipt}
      - do: heartbeats

  mid-week-binding-quotes:
    title: Mid-Week Connection (Binding without Initialization) for Mass Quote Systems
    steps:
      - do: quote
      - do: disconnect
      - cme: trade $OPTION sell 1 $PRICE
      - control: connect $LINK
      - to_cme: 503|UUID=$UUID|NextSeqNo=!1
      - from_cme: 504
      - do: resend range=LastUUID=-|MsgCount=1
      - from_cme: 525|PossRetransFlag=1
      - do: quote_filled
      - do: heartbeats

  mid-week-new-uuid:
    title: Mid-Week Connection (Initialization and Binding) with New UUID
    steps:
      - do: order
      - do: leave_uuid
      - cme: trade $FUTURE sell 2 $PRICE
      - do: new_uuid
      - do: filled
      - do: heartbeats

  mid-week-new-uuid-quotes:
    title: Mid-Week Connection (Initialization and Binding) with New UUID for Mass Quote Systems
    steps:
      - do: quote
      - do: leave_uuid
      - cme: trade $OPTION sell 1 $PRICE
      - do: new_uuid
      - from_cme: 525|PossRetransFlag=1|UUID=$OLD_UUID
      - do: quote_filled
      - do: heartbeats

  key-rotation:
    title: Mid-Week Key Rotation
    about: The session needs a `second_key`.
    before: [{control: disconnect $LINK}]
    steps:
      - control: connect $LINK --first-key --new-uuid
      - do: negotiate request=AccessKeyID=$FIRST_KEY
      - do: heartbeats
      - do: disconnect
      - control: connect $LINK --second-key
      - to_cme: 503|UUID=$UUID|AccessKeyID=$SECOND_KEY
      - from_cme: 504
      - do: heartbeats

  keep-alive-lapse:
    title: Verify Sequence Warning KeepAliveInterval Lapsing
    about: >-
      CME falls silent. The gateway warns, ends the connection and logs on again, all by itself. The test can leave the
      two sides' numbers apart, so start the next one with a new UUID.
    before:
      - control: disconnect $LINK
      - control: connect $LINK --keep-alive-ms=5000
      - do: negotiate
    steps:
      - do: heartbeat
      - cme: fall_silent
      - to_cme: 506|KeepAliveIntervalLapsed=1
      - to_cme: 507
      - to_cme: 503|UUID=$UUID
      - from_cme: 504
      - do: disconnect
