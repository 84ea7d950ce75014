# The order state change matrices of FIX, under their FIX 4.4 numbers, as far as CME can produce them.
#
# Each line is one step, and then after `>` all that the client gets for it, with `;` between messages.
#
#   The client      D X 10: a new order.  F Y,X: a cancel.  G Y,X 8: a replace.  H X: a status request.
#   The exchange    ack, reject, fill 2, accept (the oldest cancel or replace), refuse (the same), cancel (unasked),
#                   eliminate, restate 11, status, bust 1 (the first fill), correct 1 5 (the first fill, to 5 lots).
#   The gateway     restart.
#   A report        ClOrdID,OrigClOrdID  ExecType/OrdStatus  OrderQty/CumQty/LeavesQty, in FIX 4.4's codes.
#   A cancel reject 9 ClOrdID,OrigClOrdID OrdStatus.
#
# Any of them may end with further tags, such as 102=0. `4.2:11=Y` holds in that version only.

"A.1.a: filled":
  - D X 10000
  - ack > X 0/0 10000/0/10000
  - fill 2000 > X F/1 10000/2000/8000 32=2000
  - fill 1000 > X F/1 10000/3000/7000 32=1000
  - fill 7000 > X F/2 10000/10000/0 32=7000

# CME ends a day order with an elimination, which is an expiry (C) and not done for the day (3).
"A.1.b: partly filled at the day's end":
  - D X 10000
  - ack > X 0/0 10000/0/10000
  - fill 2000 > X F/1 10000/2000/8000
  - fill 1000 > X F/1 10000/3000/7000
  - eliminate > X C/C 10000/3000/0

"A.1: rejected":
  - D X 10000
  - reject > X 8/8 10000/0/0

"B.1.a: cancelled with no fills":
  - D X 10000
  - ack > X 0/0 10000/0/10000
  - F Y,X > Y,X 6/6 10000/0/10000
  - accept > Y,X 4/4 10000/0/0

"B.1.b: fills during a cancel":
  - D X 10000
  - ack > X 0/0 10000/0/10000
  - fill 2000 > X F/1 10000/2000/8000
  - fill 3000 > X F/1 10000/5000/5000
  - F Y,X > Y,X 6/6 10000/5000/5000
  - fill 1000 > X F/6 10000/6000/4000
  - accept > Y,X 4/4 10000/6000/0

"B.1.c: filled before the cancel":
  - D X 10000
  - ack > X 0/0 10000/0/10000
  - fill 2000 > X F/1 10000/2000/8000
  - fill 3000 > X F/1 10000/5000/5000
  - F Y,X > Y,X 6/6 10000/5000/5000
  - fill 5000 > X F/6 10000/10000/0
  - refuse > 9 Y,X 2 102=0

"B.1.d: a cancel before the ack":
  - D X 10000
  - F Y,X > Y,X 6/6 10000/0/10000 37=NONE
  - ack > X 0/0 10000/0/10000
  - accept > Y,X 4/4 10000/0/0

"B.1.e: a cancel that crosses the ack":
  - D X 10000
  - ack > X 0/0 10000/0/10000
  - F Y,X 37=NONE > Y,X 6/6 10000/0/10000
  - accept > Y,X 4/4 10000/0/0

"B.1.f: a cancel of an unknown order":
  - F Y,X > 9 Y,X 8 37=NONE 102=1
  - D X 10000
  - ack > X 0/0 10000/0/10000

"C.1.a: raised with no fills":
  - D X 10000
  - ack > X 0/0 10000/0/10000
  - G Y,X 11000 > Y,X E/E 10000/0/10000
  - accept > Y,X 5/0 11000/0/11000
  - fill 1000 > Y F/1 11000/1000/10000
  - fill 2000 > Y F/1 11000/3000/8000

"C.1.b: raised, with a fill while that is pending":
  - D X 10000
  - ack > X 0/0 10000/0/10000
  - fill 1000 > X F/1 10000/1000/9000
  - G Y,X 12000 > Y,X E/E 10000/1000/9000
  - fill 100 > X F/E 10000/1100/8900
  - accept > Y,X 5/1 12000/1100/10900
  - fill 10900 > Y F/2 12000/12000/0

# CME does not reopen a filled order, so this is the matrix's other branch.
"C.1.c: a filled order cannot be raised":
  - D X 10000
  - ack > X 0/0 10000/0/10000
  - fill 10000 > X F/2 10000/10000/0
  - G Y,X 12000 > 9 Y,X 2 102=0 434=2

"C.2.a: a change of price that is too late":
  - D X 10000
  - ack > X 0/0 10000/0/10000
  - fill 1000 > X F/1 10000/1000/9000
  - fill 9000 > X F/2 10000/10000/0
  - G Y,X 10000 44=6001 > 9 Y,X 2 102=0

"C.3.a: lowered, but still above what is filled":
  - D X 10000
  - ack > X 0/0 10000/0/10000
  - fill 1000 > X F/1 10000/1000/9000
  - fill 500 > X F/1 10000/1500/8500
  - G Y,X 8000 > Y,X E/E 10000/1500/8500
  - fill 100 > X F/E 10000/1600/8400
  - accept > Y,X 5/1 8000/1600/6400
  - fill 6400 > Y F/2 8000/8000/0

"C.3.b: lowered to what is filled, without pending reports":
  - D X 10000
  - ack > X 0/0 10000/0/10000
  - G Y,X 7000
  - fill 7000 > X F/1 10000/7000/3000
  - accept > Y,X 5/2 7000/7000/0

"C.3.c: lowered to below what is filled, without pending reports":
  - D X 10000
  - ack > X 0/0 10000/0/10000
  - G Y,X 7000
  - fill 8000 > X F/1 10000/8000/2000
  - accept > Y,X 5/2 8000/8000/0

"D.1.a: two replaces":
  - D X 10000
  - ack > X 0/0 10000/0/10000
  - fill 1000 > X F/1 10000/1000/9000
  - G Y,X 8000 > Y,X E/E 10000/1000/9000
  - fill 500 > X F/E 10000/1500/8500
  - accept > Y,X 5/1 8000/1500/6500
  - fill 2000 > Y F/1 8000/3500/4500
  - G Z,Y 6000 > Z,Y E/E 8000/3500/4500
  - fill 500 > Y F/E 8000/4000/4000
  - accept > Z,Y 5/1 6000/4000/2000
  - fill 2000 > Z F/2 6000/6000/0

"D.1.b: a replace that is rejected at once, and then one that is accepted":
  - D X 10000
  - ack > X 0/0 10000/0/10000
  - fill 1000 > X F/1 10000/1000/9000
  - G Y,X 8000 59=2 > 9 Y,X 1
  - fill 500 > X F/1 10000/1500/8500
  - fill 2000 > X F/1 10000/3500/6500
  - G Z,X 6000 > Z,X E/E 10000/3500/6500
  - accept > Z,X 5/1 6000/3500/2500
  - fill 1500 > Z F/1 6000/5000/1000

"D.1.c: a replace that is rejected after it was pending":
  - D X 10000
  - ack > X 0/0 10000/0/10000
  - fill 1000 > X F/1 10000/1000/9000
  - G Y,X 8000 > Y,X E/E 10000/1000/9000
  - fill 500 > X F/E 10000/1500/8500
  - refuse > 9 Y,X 1
  - fill 2000 > X F/1 10000/3500/6500
  - G Z,X 6000 > Z,X E/E 10000/3500/6500
  - accept > Z,X 5/1 6000/3500/2500
  - fill 1500 > Z F/1 6000/5000/1000

"D.2.a: two replaces at once, taken in turn":
  - D X 10000
  - ack > X 0/0 10000/0/10000
  - fill 1000 > X F/1 10000/1000/9000
  - G Y,X 8000 > Y,X E/E 10000/1000/9000
  - G Z,Y 7000
  - accept > Y,X 5/1 8000/1000/7000; Z,Y E/E 8000/1000/7000
  - accept > Z,Y 5/1 7000/1000/6000
  - fill 6000 > Z F/2 7000/7000/0

"D.2.c: two replaces at once, both rejected":
  - D X 10000
  - ack > X 0/0 10000/0/10000
  - fill 1000 > X F/1 10000/1000/9000
  - G Y,X 8000 > Y,X E/E 10000/1000/9000
  - G Z,Y 7000
  - refuse > 9 Y,X 1; Z,X E/E 10000/1000/9000
  - refuse > 9 Z,X 1
  - fill 6000 > X F/1 10000/7000/3000

# The gateway takes a second replace while the first is pending, so here it refuses that one for a bad value.
"D.2.d: the second of two replaces is refused":
  - D X 10000
  - ack > X 0/0 10000/0/10000
  - fill 1000 > X F/1 10000/1000/9000
  - G Y,X 8000 > Y,X E/E 10000/1000/9000
  - G Z,Y 0 > 9 Z,X E
  - accept > Y,X 5/1 8000/1000/7000
  - fill 2000 > Y F/1 8000/3000/5000

"E.1.b: cancelled unasked":
  - D X 10000
  - ack > X 0/0 10000/0/10000
  - fill 1000 > X F/1 10000/1000/9000
  - cancel > X 4/4 10000/1000/0 378=4

"E.1.c: replaced unasked":
  - D X 10000
  - ack > X 0/0 10000/0/10000
  - restate 11000 > X D/0 11000/0/11000 378=4
  - fill 1000 > X F/1 11000/1000/10000
  - restate 12000 > X D/1 12000/1000/11000

"E.1.d: reduced unasked":
  - D X 10000
  - ack > X 0/0 10000/0/10000
  - restate 9000 > X D/0 9000/0/9000
  - fill 9000 > X F/2 9000/9000/0

"F.1.a: a ClOrdID that is used again":
  - D X 10000
  - ack > X 0/0 10000/0/10000
  - fill 1000 > X F/1 10000/1000/9000
  - D X 10000 > X 8/1 10000/1000/9000 103=6
  - fill 1000 > X F/1 10000/2000/8000

"F.1.b: PossResend":
  - D X 10000
  - ack > X 0/0 10000/0/10000
  - D X 10000 97=Y > X I/0 10000/0/10000
  - D X 20000 > X 8/0 10000/0/10000 103=6
  - D Y 15000 97=Y
  - ack > Y 0/0 15000/0/15000

"G.1.a: the status of an unknown order":
  - H Y > Y I/8 /0/0 37=NONE 103=5

"G.1.b: the status of an order that is rejected":
  - D X 10000
  - H X > X I/A 10000/0/10000
  - reject > X 8/8 10000/0/0
  - H X > X I/8 10000/0/0

"G.1.c: the status of a live order":
  - D X 10000
  - ack > X 0/0 10000/0/10000
  - H X
  - status > X I/0 10000/0/10000
  - fill 2000 > X F/1 10000/2000/8000
  - G Y,X 12000 > Y,X E/E 10000/2000/8000
  - accept > Y,X 5/1 12000/2000/10000
  - H X
  - status > Y I/1 12000/2000/10000
  - fill 10000 > Y F/2 12000/12000/0
  - H Y > Y I/2 12000/12000/0

# CME sends nothing on a GTC order at a day's end, so the optional reports of the next three are absent.
"H.1.a: GTC over two days":
  - D X 10000 59=1
  - ack > X 0/0 10000/0/10000
  - fill 2000 > X F/1 10000/2000/8000
  - restart
  - fill 1000 > X F/1 10000/3000/7000

"H.1.c: GTC cancelled on the next day":
  - D X 10000 59=1
  - ack > X 0/0 10000/0/10000
  - fill 2000 > X F/1 10000/2000/8000
  - restart
  - F Y,X > Y,X 6/6 10000/2000/8000
  - accept > Y,X 4/4 10000/2000/0

"H.1.d: GTC raised on the next day":
  - D X 10000 59=1
  - ack > X 0/0 10000/0/10000
  - fill 2000 > X F/1 10000/2000/8000
  - restart
  - G Y,X 15000 59=1 > Y,X E/E 10000/2000/8000
  - fill 1000 > X F/E 10000/3000/7000
  - accept > Y,X 5/1 15000/3000/12000

"I.1.a: fill or kill":
  - D X 10000 59=4
  - ack > X 0/0 10000/0/10000 59=4
  - eliminate > X 4/4 10000/0/0

"I.1.b: immediate or cancel":
  - D X 10000 59=3
  - ack > X 0/0 10000/0/10000
  - fill 1000 > X F/1 10000/1000/9000
  - eliminate > X 4/4 10000/1000/0

# CME does not put busted lots back to work, so the order is not reopened as it is in the matrix.
"J.1.a: a bust and corrections of a filled order":
  - D X 10000
  - ack > X 0/0 10000/0/10000
  - fill 1000 > X F/1 10000/1000/9000 17=F1
  - fill 9000 > X F/2 10000/10000/0 17=F2
  - correct 2 9000 > X G/2 10000/10000/0 19=F2 17=G1
  - bust 1 > X H/4 10000/9000/0 19=F1
  - correct 2 8000 > X G/4 10000/8000/0 19=G1

"J.1.b: a bust after a cancel":
  - D X 10000
  - ack > X 0/0 10000/0/10000
  - fill 5000 > X F/1 10000/5000/5000
  - F Y,X > Y,X 6/6 10000/5000/5000
  - accept > Y,X 4/4 10000/5000/0
  - bust 1 > X H/4 10000/0/0 4.2:11=Y 19=F1
  - fill 4000 > X F/4 10000/4000/0 4.2:11=Y

# The matrix raises LeavesQty by what a correction takes away. CME does not.
"J.1.c: the fills of a GTC order are corrected":
  - D X 10000 59=1
  - ack > X 0/0 10000/0/10000
  - fill 2000 > X F/1 10000/2000/8000
  - restart
  - fill 1000 > X F/1 10000/3000/7000
  - correct 1 1500 > X G/1 10000/2500/7000 32=1500 19=F1
  - correct 2 500 > X G/1 10000/2000/7000 32=500 19=F2

"J.1.d: a correction after the day's end":
  - D X 10000
  - ack > X 0/0 10000/0/10000
  - fill 5000 > X F/1 10000/5000/5000
  - eliminate > X C/C 10000/5000/0
  - correct 1 4000 > X G/C 10000/4000/0
  - bust 1 > X H/C 10000/0/0 19=G1
