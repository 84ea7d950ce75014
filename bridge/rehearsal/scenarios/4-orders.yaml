section: Orders

routines:
  # `terms` and `fields` are the order's type and prices, in FIX and in iLink 3.
  order_of_type:
    takes: {terms: "", fields: ""}
    steps:
      - send: 35=D|11=$RUN-A|107=$FUTURE|54=1|38=5|$terms|59=0|1028=Y|1=$ACCOUNT|$CLEARING
      - to_cme: 514|ClOrdID=$RUN-A|SecurityID=$FUTURE_ID|Side=1|OrderQty=5|TimeInForce=0|$fields
      - do: ack

  market_order:
    takes: {type: 1}
    steps:
      - cme: rest $FUTURE sell 2 $PRICE
      - do: order_of_type terms=40=$type fields=OrdType=$type|Price=-|StopPx=-
      - do: filled
      - do: cancel

  # Others trade at the stop's price, and leave two lots for it.
  triggered:
    steps:
      - cme: rest $FUTURE sell 3 $PRICE
      - cme: trade $FUTURE buy 1 $PRICE
      - from_cme: 522|OrderID=$ORDER_A
      - client: 35=8|150=0|37=$ORDER_A
      - do: filled

  # On demand, CME sends the party details ahead of the ack and again ahead of the fill.
  lasting_order:
    takes: {id: A, duration: 1, terms: "", fields: ""}
    steps:
      - do: send_order id=$id duration=$duration terms=$terms fields=$fields
      - {from_cme: 519, only: on_demand}
      - do: ack id=$id
      - cme: trade $FUTURE sell 5 $PRICE
      - {from_cme: 519, only: on_demand}
      - do: filled id=$id quantity=5 status=2

  eliminated:
    takes: {id: A, ask: ""}
    steps:
      - {from_cme: 524|ClOrdID=$RUN-$id, ask: $ask}
      - client: 35=8|150=C|39=C|11=$RUN-$id

  leg_corrected:
    takes: {id: A, leg: 1, instrument: FUTURE, price: $ABOVE}
    steps:
      - cme: correct_leg $FILL_$id $leg $price
      - from_cme: 550|OrderID=$ORDER_$id|SecurityID=$$${instrument}_ID|OrdStatus=G|LastPx=$price|SecExecID=>TRADE
        ask: OrigSideTradeID,LastPx,SecExecID
      - client: 35=8|150=G|442=2|37=$ORDER_$id|107=$$${instrument}|31=$price|527=$TRADE|19=*

  # `kind` is H for a bust, and G for a correction.
  spread_amended:
    takes: {id: A, kind: H}
    steps:
      - {from_cme: 549|OrderID=$ORDER_$id|OrdStatus=$kind, ask: receipt}
      - {from_cme: 550|OrdStatus=$kind, times: 2}
      - client: 35=8|150=$kind|442=3|37=$ORDER_$id|19=*
      - client: 35=8|150=$kind|442=2|107=$FUTURE
      - client: 35=8|150=$kind|442=2|107=$OTHER_FUTURE

  spread_order:
    takes: {id: A, quantity: 1, ask: ""}
    steps:
      - do: order id=$id instrument=SPREAD quantity=$quantity price=$SPREAD_PRICE ask=$ask

  business_rejected:
    takes: {type: D, ask: ""}
    steps:
      - {from_cme: 521|RefMsgType=CX, only: on_demand}
      - {from_cme: 521|RefMsgType=$type, ask: $ask}
      - client: 35=j|372=$type

tests:
  outright-complete:
    title: Outright Complete Order
    steps:
      - do: order
      - do: fill quantity=5 status=2
      - cme: correct $FILL $BELOW
      - from_cme: 548|OrdStatus=G|ExecID=>CORRECTION
      - client: 35=8|150=G|20=2|37=$ORDER_A|31=$BELOW|32=5|19=*
      - cme: bust $CORRECTION
      - from_cme: 548|OrdStatus=H
      - client: 35=8|150=H|20=1|37=$ORDER_A|32=5|19=*
      - cme: eliminate 514
      - do: send_order id=B
      - do: eliminated id=B

  spread-complete:
    title: Spread Complete Order
    about: What follows the last four orders is taken from the iLink 2 test of the same name.
    steps:
      - cme: eliminate 514
      - do: send_order instrument=SPREAD price=$SPREAD_PRICE
      - do: eliminated ask=receipt
      - do: spread_order id=B ask=receipt
      - do: spread_fill id=B ask=OrdStatus,LastPx,OrderQty ask_legs=LastPx
      - cme: bust $FILL_B
      - do: spread_amended id=B
      - do: spread_order id=C
      - do: spread_order id=D
      - do: spread_order id=E
      - do: spread_order id=F
      - do: spread_fill id=C
      - do: spread_fill id=D
      - do: spread_fill id=E
      - do: spread_fill id=F
      - do: leg_corrected id=C
      - do: leg_corrected id=D leg=2 instrument=OTHER_FUTURE
      - cme: correct $FILL_E 4
      - do: spread_amended id=E kind=G

  market-limit:
    title: Market-Limit Order
    steps: [{do: market_order type=K}]

  market:
    title: Market Order
    about: The steps are assumed to be those of the market-limit test.
    steps: [{do: market_order type=1}]

  stop-limit:
    title: Stop Limit Order
    about: "`PRICE` is the stop price here, and must be above the last trade."
    steps:
      - do: order_of_type terms=40=4|44=$ABOVE|99=$PRICE fields=OrdType=4|Price=$ABOVE|StopPx=$PRICE
      - do: triggered
      - do: cancel

  stop:
    title: Stop Order
    about: The steps are assumed to be those of the stop-limit test. `PRICE` must be above the last trade.
    steps:
      - do: order_of_type terms=40=3|99=$PRICE fields=OrdType=3|Price=-|StopPx=$PRICE
      - do: triggered
      - do: cancel

  gtc-gtd-lifetime:
    title: Manage GTC/GTD Order Lifetime
    announce_fills: true
    steps:
      - do: lasting_order fields=ExpireDate=-
      - do: lasting_order id=B duration=6 terms=432=$EXPIRY fields=ExpireDate=$EXPIRY_DAYS

  gtc-lifetime:
    title: Manage GTC Order Lifetime
    steps:
      - do: order duration=1
      - do: fill

  minimum-quantity:
    title: Manage Minimum Quantity
    steps:
      - cme: rest $FUTURE sell 2 $PRICE
      - do: order duration=3 terms=110=3 fields=MinQty=3
      - do: eliminated
      - cme: rest $FUTURE sell 3 $PRICE
      - do: order id=B duration=3 terms=110=3 fields=MinQty=3
      - do: filled id=B quantity=5 status=2

  multiple-replace:
    title: Multiple Cancel Replace
    steps:
      - do: order
      - do: replace quantity=6
      - do: replace old=A2 new=A3 quantity=6 price=$BELOW
      - do: replace old=A3 new=A4 quantity=7
      - do: fill quantity=7 status=2

  replace-ifm:
    title: Cancel-Replace with IFM
    steps:
      - do: order quantity=10
      - do: fill
      - do: replace quantity=12 terms=9768=Y fields=OFMOverride=1
      - do: fill
      - {cme: trade $FUTURE sell 8 $PRICE, when: next_request}
      - do: send_replace old=A2 new=A3 quantity=8 terms=9768=Y fields=OFMOverride=1
      - do: filled quantity=8 status=2
      - from_cme: 536
      - client: 35=9|434=2|11=$RUN-A3|37=$ORDER_A

  cancel-without-order-id:
    title: Order Cancel without OrderID
    overlay: without_order_id
    steps:
      - do: order
      - send: 35=F|11=$RUN-A|41=$RUN-A|107=$FUTURE|54=1|1028=Y
      - to_cme: 516|ClOrdID=$RUN-A|OrderID=-|SecurityID=$FUTURE_ID|Side=1
      - from_cme: 534
      - client: 35=8|150=4|11=$RUN-A|37=$ORDER_A

  replace-without-order-id:
    title: Order Cancel Replace without OrderID
    overlay: without_order_id
    steps:
      - do: order
      - send: 35=G|11=$RUN-A|41=$RUN-A|107=$FUTURE|54=1|38=6|40=2|44=$PRICE|59=0|1028=Y|1=$ACCOUNT|$CLEARING
      - to_cme: 515|ClOrdID=$RUN-A|OrderID=-|SecurityID=$FUTURE_ID|OrderQty=6
      - from_cme: 531
      - client: 35=8|150=5|11=$RUN-A|37=$ORDER_A|38=6

  manual-indicator:
    title: Manual Order Indicator for Manual System
    steps: [{do: order manual=Y fields=ManualOrderIndicator=1 ask=receipt}]

  manual-indicator-quotes:
    title: Manual Order Indicator for ATS System (Mass Quotes)
    steps: [{do: quote ask=receipt}]

  rejects:
    title: Processing Rejects
    about: The requests are sound, and CME rejects them all the same.
    steps:
      - cme: refuse 514 1003
      - do: send_order
      - {from_cme: 523, ask: receipt}
      - client: 35=8|150=8|39=8|11=$RUN-A|103=1003
      - cme: reject 514 0
      - do: send_order id=B
      - do: business_rejected ask=receipt
      - do: order id=C
      - do: order id=D ask=receipt
      - cme: refuse 516 2045
      - do: send_cancel id=D
      - {from_cme: 535, ask: receipt}
      - client: 35=9|434=1|11=$RUN-X|37=$ORDER_D|102=2045
      - do: order id=E ask=receipt
      - cme: refuse 515 2045
      - do: send_replace id=E old=E new=E2 quantity=6
      - {from_cme: 536, ask: receipt}
      - client: 35=9|434=2|11=$RUN-E2|37=$ORDER_E|102=2045

  rejects-not-applied:
    title: Processing Rejects, with a 513 at the third step
    about: >-
      This is the other way that the test above can go: the 521 has not used up a sequence number. The client is told
      that the third order never reached the market, and the test carries on with the fourth.
    steps:
      - cme: reject 514 0
      - do: send_order id=B
      - do: business_rejected ask=receipt
      - cme: uncount_last_message
      - do: send_order id=C
      - from_cme: 513
      - {from_cme: 513, only: on_demand}
      - to_cme: 506
      - client: 35=j|372=D|379=$RUN-C
      - do: order id=D ask=receipt
