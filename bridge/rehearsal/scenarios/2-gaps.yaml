section: Gaps
about: CME makes the gaps, and the gateway closes them by itself.

routines:
  order_in_burst:
    takes: {id: A, quantity: 5}
    steps:
      - send: 35=D|11=$RUN-$id|107=$FUTURE|54=1|38=$quantity|40=2|44=$PRICE|59=0|1028=Y|1=$ACCOUNT|$CLEARING

  burst_arrives:
    takes: {id: A, quantity: 5}
    steps:
      - to_cme: 514|ClOrdID=$RUN-$id|OrderQty=$quantity|Price=$PRICE|TimeInForce=0

  acked:
    takes: {id: A}
    steps:
      - client: 35=8|150=0|11=$RUN-$id

  quote_in_burst:
    takes: {id: 1}
    steps:
      - send: 35=i|117=$RUN-$id|1028=N|9771=$ACCOUNT|$CLEARING|296=1|302=1|304=1|295=1|299=$id|107=$OPTION|132=$PRICE|134=1$id|133=$ABOVE|135=1$id

  three_large_orders:
    takes: {quantity: 1}
    steps:
      - do: order id=A quantity=$quantity
      - do: order id=B quantity=$quantity
      - do: order id=C quantity=$quantity

tests:
  two-way-gap:
    title: Bi-Directional Gap Scenario (Sequence Gap Fill)
    steps:
      - cme: hold_answers
      - do: order_in_burst id=A
      - do: order_in_burst id=B
      - do: order_in_burst id=C
      - do: order_in_burst id=D
      - do: burst_arrives id=A
      - do: burst_arrives id=B
      - do: burst_arrives id=C
      - to_cme: 514|ClOrdID=$RUN-D|SeqNum=>LAST_NUMBER
      - cme: lose_answers 3
      - cme: release_answers
      - from_cme: 522|ClOrdID=$RUN-D
      - do: resend range=FromSeqNo=1
      - {from_cme: 522|PossRetransFlag=1, times: 3}
      - do: acked id=A
      - do: acked id=B
      - do: acked id=C
      - do: acked id=D
      - cme: miss_last_message
      - from_cme: 513
      - to_cme: 506|NextSeqNo=!$LAST_NUMBER
      - do: three_heartbeats

  two-way-gap-quotes:
    title: Bi-Directional Gap Scenario (Sequence Gap Fill) for Mass Quotes
    about: >-
      The 513 may come after the retransmission, as in the test above, or during it. Here it comes during it, for a
      fourth quote that CME has lost, and the client is told so.
    steps:
      - cme: hold_answers
      - cme: ignore 517 3
      - do: quote_in_burst id=1
      - do: quote_in_burst id=2
      - do: quote_in_burst id=3
      - do: quote_in_burst id=4
      - to_cme: 517|BidSize=11|OfferSize=11
      - to_cme: 517|BidSize=12|OfferSize=12
      - to_cme: 517|BidSize=13|OfferSize=13
      - to_cme: 517|BidSize=14|OfferSize=14|SeqNum=>LAST_NUMBER
      - {cme: miss_last_message, when: retransmitting}
      - cme: lose_answers 2
      - cme: release_answers
      - from_cme: 545|PossRetransFlag=0
      - do: resend range=FromSeqNo=1
      - {from_cme: 545|PossRetransFlag=1, only: registered}
      - from_cme: 513
      - {from_cme: 545|PossRetransFlag=1, only: on_demand}
      - from_cme: 545|PossRetransFlag=1
      - to_cme: 506|NextSeqNo=!$LAST_NUMBER
      - client: 35=b|117=$RUN-1|297=0
      - client: 35=b|117=$RUN-2|297=0
      - client: 35=b|117=$RUN-3|297=0
      - client: 35=j|372=i|379=$RUN-4
      - do: three_heartbeats

  multiple-gaps:
    title: Receiving and Processing Multiple Gaps
    steps:
      - do: order_in_burst id=A quantity=1
      - do: order_in_burst id=B quantity=1
      - do: order_in_burst id=C quantity=1
      - do: order_in_burst id=D quantity=1
      - do: order_in_burst id=E quantity=1
      - do: burst_arrives id=A quantity=1
      - do: burst_arrives id=B quantity=1
      - do: burst_arrives id=C quantity=1
      - do: burst_arrives id=D quantity=1
      - do: burst_arrives id=E quantity=1
      - {from_cme: 522, times: 5}
      - {client: 35=8|150=0, times: 5}
      - cme: leave_gap_in_retransmission
      - cme: lose_messages 4
      - cme: trade $FUTURE sell 5 $PRICE
      - from_cme: 525|ClOrdID=$RUN-E
      - do: resend range=MsgCount=4
      - from_cme: 525|ClOrdID=$RUN-A
      - from_cme: 525|ClOrdID=$RUN-C
      - from_cme: 525|ClOrdID=$RUN-D
      - do: resend range=MsgCount=1
      - from_cme: 525|ClOrdID=$RUN-B
      - client: 35=8|150=2|11=$RUN-A
      - client: 35=8|150=2|11=$RUN-B
      - client: 35=8|150=2|11=$RUN-C
      - client: 35=8|150=2|11=$RUN-D
      - client: 35=8|150=2|11=$RUN-E
      - do: three_heartbeats

  multiple-gaps-quotes:
    title: Receiving and Processing Multiple Gaps for Mass Quotes
    steps:
      - do: quote
      - cme: leave_gap_in_retransmission
      - cme: lose_messages 3
      - {cme: trade $OPTION sell 1 $PRICE, times: 4}
      - from_cme: 525|CumQty=4
      - do: resend range=MsgCount=3
      - from_cme: 525|CumQty=1
      - from_cme: 525|CumQty=3
      - do: resend range=MsgCount=1
      - from_cme: 525|CumQty=2
      - do: quote_filled total=1
      - do: quote_filled total=2
      - do: quote_filled total=3
      - do: quote_filled total=4
      - do: three_heartbeats

  live-during-resend:
    title: Process Real-Time Messages During a Resend Response
    steps:
      - cme: hold_answers
      - do: order_in_burst id=A
      - do: order_in_burst id=B
      - do: order_in_burst id=C
      - do: burst_arrives id=A
      - do: burst_arrives id=B
      - do: burst_arrives id=C
      - {cme: trade $FUTURE sell 2 $PRICE, when: retransmitting}
      - cme: lose_answers 2
      - cme: release_answers
      - from_cme: 522|ClOrdID=$RUN-C
      - do: resend range=FromSeqNo=1
      - {from_cme: 522|ClOrdID=$RUN-A|PossRetransFlag=1, only: registered}
      - from_cme: 525|PossRetransFlag=0
      - {from_cme: 522|ClOrdID=$RUN-A|PossRetransFlag=1, only: on_demand}
      - from_cme: 522|ClOrdID=$RUN-B|PossRetransFlag=1
      - do: acked id=A
      - do: acked id=B
      - do: acked id=C
      - client: 35=8|150=1|11=$RUN-A|32=2
      - do: three_heartbeats

  live-during-resend-quotes:
    title: Process Real-Time Messages During a Resend Response for Mass Quotes
    steps:
      - do: two_quotes
      - {cme: trade $OPTION sell 1 $PRICE, when: retransmitting}
      - cme: lose_messages 2
      - {cme: trade $OPTION sell 1 $PRICE, times: 3}
      - from_cme: 525|CumQty=3
      - do: resend range=MsgCount=2
      - from_cme: 525|CumQty=1|PossRetransFlag=1
      - from_cme: 525|CumQty=4|PossRetransFlag=0
      - from_cme: 525|CumQty=2|PossRetransFlag=1
      - do: quote_filled entry=11 total=1
      - do: quote_filled entry=11 total=2
      - do: quote_filled entry=11 total=3
      - do: quote_filled entry=11 total=4
      - do: three_heartbeats

  large-gap:
    title: Processing Message Gaps of More than 2500 Messages
    about: The keep-alive interval must be 30 s or more. Use the browser's quantities if they differ from these.
    announce_fills: true
    before:
      - control: disconnect $LINK
      - do: connected options=--keep-alive-ms=30000
    steps:
      - {do: three_large_orders quantity=425, only: on_demand}
      - {do: three_large_orders quantity=850, only: registered}
      - {cme: lose_messages 2548, only: on_demand}
      - {cme: lose_messages 2549, only: registered}
      - {cme: trade $FUTURE sell 1 $PRICE, times: 1275, only: on_demand}
      - {cme: trade $FUTURE sell 1 $PRICE, times: 2550, only: registered}
      - from_cme: 525|OrderID=$ORDER_C|LeavesQty=0
      - do: resend range=MsgCount=2500
      - {from_cme: 525|PossRetransFlag=1, times: 1250, only: on_demand}
      - {from_cme: 525|PossRetransFlag=1, times: 2500, only: registered}
      - {do: resend range=MsgCount=48, only: on_demand}
      - {do: resend range=MsgCount=49, only: registered}
      - {from_cme: 525|PossRetransFlag=1, times: 24, only: on_demand}
      - {from_cme: 525|PossRetransFlag=1, times: 49, only: registered}
      - {client: 35=8|32=1|37=$ORDER_A, times: 425, only: on_demand}
      - {client: 35=8|32=1|37=$ORDER_B, times: 425, only: on_demand}
      - {client: 35=8|32=1|37=$ORDER_C, times: 425, only: on_demand}
      - {client: 35=8|32=1|37=$ORDER_A, times: 850, only: registered}
      - {client: 35=8|32=1|37=$ORDER_B, times: 850, only: registered}
      - {client: 35=8|32=1|37=$ORDER_C, times: 850, only: registered}
      - do: three_heartbeats
