section: Audit trail
about: >-
  This suite has no connection: you upload a file for each test. The steps below make the rows that a test looks for,
  with CME or someone else on the other side of each fill. The file may hold other rows too.

routines:
  # The rows that follow must have the same Order Flow ID.
  order_rows:
    takes: {terms: ""}
    steps:
      - row: Message Type=CX|Message Direction=TO CME|Account Number=$ACCOUNT|Party Details List Request ID=>PARTIES
      - row: Message Type=D|Message Direction=TO CME|Session ID=$SESSION|Operator ID=*|Client Order ID=$RUN-A|Order Flow ID=>FLOW|Party Details List Request ID=$PARTIES|Buy/Sell Indicator=1|Manual Order Indicator=1|$terms
      - row: Message Type=8--0|Message Direction=FROM CME|Order Flow ID=$FLOW|CME Globex Order ID=$ORDER_A

  spread_fill_rows:
    takes: {status: 1}
    steps:
      - row: Message Type=8--$status|Order Flow ID=$FLOW|Instrument=$SPREAD_ID|Fill Price=$SPREAD_PRICE|Fill Quantity=1
      - row: Message Type=8--$status|Order Flow ID=$FLOW|Instrument=$FUTURE_ID|Fill Price=$NEAR|Fill Quantity=1
      - row: Message Type=8--$status|Order Flow ID=$FLOW|Instrument=$OTHER_FUTURE_ID|Fill Price=$FAR|Fill Quantity=1

tests:
  audit-party-details:
    title: "Audit Trail: Party Details Definition Request"
    steps:
      - do: order
      - row: Message Type=CX|Message Direction=TO CME|Session ID=$SESSION|Party Details List Request ID=*|ListUpdateAction=A|Executing Firm ID=$FIRM|Account Number=$ACCOUNT|Origin=0|Customer Type Indicator=4|Customer Handling Instr=*

  audit-new-order:
    title: "Audit Trail: New Order"
    steps:
      - do: order
      - do: fill
      - do: cancel
      - do: order_rows terms=Instrument=$FUTURE_ID|Quantity=5
      - row: Message Type=8--1|Order Flow ID=$FLOW|Fill Price=$PRICE|Fill Quantity=2|Cumulative Quantity=2|Remaining Quantity=3
      - row: Message Type=F|Order Flow ID=$FLOW|CME Globex Order ID=$ORDER_A
      - row: Message Type=8--4|Order Flow ID=$FLOW|CME Globex Order ID=$ORDER_A

  audit-modification:
    title: "Audit Trail: Order Modification Request"
    steps:
      - do: order
      - do: replace quantity=6
      - do: replace old=A2 new=A3 quantity=6 price=$BELOW
      - do: order_rows terms=Instrument=$FUTURE_ID|Quantity=5
      - row: Message Type=G|Order Flow ID=$FLOW|CME Globex Order ID=$ORDER_A|Quantity=6|Limit Price=$PRICE|IFM Flag=0
      - row: Message Type=8--5|Order Flow ID=$FLOW|Quantity=6|Limit Price=$PRICE
      - row: Message Type=G|Order Flow ID=$FLOW|CME Globex Order ID=$ORDER_A|Quantity=6|Limit Price=$BELOW
      - row: Message Type=8--5|Order Flow ID=$FLOW|Quantity=6|Limit Price=$BELOW

  audit-stop:
    title: "Audit Trail: Stop Orders"
    steps:
      - do: order_of_type terms=40=4|44=$ABOVE|99=$PRICE fields=OrdType=4|Price=$ABOVE|StopPx=$PRICE
      - do: triggered
      - do: fill quantity=3 status=2 price=$ABOVE
      - do: order_rows terms='Order Type=4|Stop Price=$PRICE|Limit Price=$ABOVE'
      - row: Message Type=8--0|Order Flow ID=$FLOW|CME Globex Order ID=$ORDER_A
      - row: Message Type=8--1|Order Flow ID=$FLOW|Fill Quantity=2|Remaining Quantity=3
      - row: Message Type=8--2|Order Flow ID=$FLOW|Fill Quantity=3|Remaining Quantity=0

  audit-spread:
    title: "Audit Trail: Order on Spread Instruments"
    steps:
      - do: spread_order quantity=2
      - do: spread_fill status=1
      - do: spread_fill status=2
      - do: order_rows terms=Instrument=$SPREAD_ID|Quantity=2
      - do: spread_fill_rows status=1
      - do: spread_fill_rows status=2
