<fix type="FIX" major="4" minor="2" servicepack="0">
  <header>
    <field name="BeginString" required="Y" />
    <field name="BodyLength" required="Y" />
    <field name="MsgType" required="Y" />
    <field name="MsgSeqNum" required="Y" />
    <field name="LastMsgSeqNumProcessed" required="N" />
    <field name="SendingTime" required="Y" />
    <field name="PossDupFlag" required="N" />
    <field name="SenderCompID" required="Y" />
    <field name="SenderSubID" required="N" />
    <field name="TargetCompID" required="Y" />
    <field name="TargetSubID" required="N" />
    <field name="PossResend" required="N" />
    <field name="OrigSendingTime" required="N" />
    <field name="SenderLocationID" required="N" />
    <field name="TargetLocationID" required="N" />
    <field name="OnBehalfOfCompID" required="N" />
    <field name="OnBehalfOfSubID" required="N" />
    <field name="DeliverToCompID" required="N" />
    <field name="DeliverToSubID" required="N" />
    <field name="OnBehalfOfLocationID" required="N" />
    <field name="DeliverToLocationID" required="N" />
  </header>
  <messages>
    <message name="Heartbeat" msgtype="0" msgcat="admin">
      <field name="TestReqID" required="N" />
    </message>
    <message name="TestRequest" msgtype="1" msgcat="admin">
      <field name="TestReqID" required="N" />
    </message>
    <message name="ResendRequest" msgtype="2" msgcat="admin">
      <field name="BeginSeqNo" required="N" />
      <field name="EndSeqNo" required="N" />
    </message>
    <message name="Reject" msgtype="3" msgcat="admin">
      <field name="RefSeqNum" required="N" />
      <field name="Text" required="N" />
      <field name="SessionRejectReason" required="N" />
      <field name="ManualOrderIndicator" required="N" />
      <field name="SplitMsg" required="N" />
    </message>
    <message name="SequenceReset" msgtype="4" msgcat="admin">
      <field name="NewSeqNo" required="N" />
      <field name="GapFillFlag" required="N" />
    </message>
    <message name="Logout" msgtype="5" msgcat="admin">
      <field name="Text" required="N" />
      <field name="NextExpectedMsgSeqNum" required="N" />
    </message>
    <message name="Logon" msgtype="A" msgcat="admin">
      <field name="RawDataLength" required="N" />
      <field name="RawData" required="N" />
      <field name="EncryptMethod" required="N" />
      <field name="HeartBtInt" required="N" />
      <field name="ResetSeqNumFlag" required="N" />
      <field name="EncodedTextLen" required="N" />
      <field name="EncodedText" required="N" />
      <field name="Username" required="N" />
      <field name="Password" required="N" />
      <field name="NextExpectedMsgSeqNum" required="N" />
      <field name="EncryptedPasswordMethod" required="N" />
      <field name="EncryptedPasswordLen" required="N" />
      <field name="EncryptedPassword" required="N" />
      <field name="ApplicationSystemName" required="N" />
      <field name="TradingSystemVersion" required="N" />
      <field name="ApplicationSystemVendor" required="N" />
    </message>
    <message name="ExecutionReport" msgtype="8" msgcat="app">
      <field name="Account" required="N" />
      <field name="AvgPx" required="N" />
      <field name="ClOrdID" required="N" />
      <field name="CumQty" required="N" />
      <field name="ExecID" required="N" />
      <field name="ExecInst" required="N" />
      <field name="ExecRefID" required="N" />
      <field name="ExecTransType" required="N" />
      <field name="LastPx" required="N" />
      <field name="LastShares" required="N" />
      <field name="OrderID" required="N" />
      <field name="OrderQty" required="N" />
      <field name="OrdStatus" required="N" />
      <field name="OrdType" required="N" />
      <field name="OrigClOrdID" required="N" />
      <field name="Price" required="N" />
      <field name="SecurityID" required="N" />
      <field name="Side" required="N" />
      <field name="Symbol" required="N" />
      <field name="Text" required="N" />
      <field name="TimeInForce" required="N" />
      <field name="TransactTime" required="N" />
      <field name="TradeDate" required="N" />
      <group name="NoAllocs" required="N">
        <field name="AllocAccount" required="N" />
      </group>
      <field name="StopPx" required="N" />
      <field name="OrdRejReason" required="N" />
      <field name="SecurityDesc" required="N" />
      <field name="MinQty" required="N" />
      <field name="ExecType" required="N" />
      <field name="LeavesQty" required="N" />
      <field name="SecurityType" required="N" />
      <field name="MaxShow" required="N" />
      <field name="ContraTrader" required="N" />
      <field name="ContraBroker" required="N" />
      <field name="ExecRestatementReason" required="N" />
      <field name="TotalNumSecurities" required="N" />
      <field name="ExpireDate" required="N" />
      <field name="MultiLegReportingType" required="N" />
      <field name="SecondaryExecID" required="N" />
      <field name="CrossID" required="N" />
      <field name="CrossType" required="N" />
      <field name="MassStatusReqID" required="N" />
      <field name="UnderlyingPx" required="N" />
      <field name="OptionDelta" required="N" />
      <field name="AvgPxIndicator" required="N" />
      <field name="DiscretionPrice" required="N" />
      <field name="LastRptRequested" required="N" />
      <field name="HostCrossID" required="N" />
      <field name="ManualOrderIndicator" required="N" />
      <field name="CustOrderHandlingInst" required="N" />
      <field name="AggressorIndicator" required="N" />
      <field name="Volatility" required="N" />
      <field name="TimeToExpiration" required="N" />
      <field name="RiskFreeRate" required="N" />
      <field name="ClearingTradePriceType" required="N" />
      <field name="AvgPxGroupID" required="N" />
      <field name="Memo" required="N" />
      <field name="ShortSaleType" required="N" />
      <field name="ExecutionMode" required="N" />
      <field name="RequestTime" required="N" />
      <field name="ManagedOrder" required="N" />
      <field name="SelfMatchPreventionID" required="N" />
      <field name="SelfMatchPreventionInstruction" required="N" />
      <field name="LiquidityFlag" required="N" />
      <field name="SplitMsg" required="N" />
      <field name="ReservationPrice" required="N" />
      <field name="OrigSecondaryExecID" required="N" />
      <field name="CorrelationClOrdID" required="N" />
      <field name="MDTradeEntryID" required="N" />
    </message>
    <message name="OrderCancelReject" msgtype="9" msgcat="app">
      <field name="Account" required="N" />
      <field name="ClOrdID" required="N" />
      <field name="ExecID" required="N" />
      <field name="ExecInst" required="N" />
      <field name="OrderID" required="N" />
      <field name="OrdStatus" required="N" />
      <field name="OrigClOrdID" required="N" />
      <field name="SecurityID" required="N" />
      <field name="Text" required="N" />
      <field name="TransactTime" required="N" />
      <field name="CxlRejReason" required="N" />
      <field name="SecurityDesc" required="N" />
      <field name="CxlRejResponseTo" required="N" />
      <field name="DiscretionPrice" required="N" />
      <field name="ManualOrderIndicator" required="N" />
      <field name="CustOrderHandlingInst" required="N" />
      <field name="Memo" required="N" />
      <field name="ShortSaleType" required="N" />
      <field name="ExecutionMode" required="N" />
      <field name="RequestTime" required="N" />
      <field name="ManagedOrder" required="N" />
      <field name="SelfMatchPreventionID" required="N" />
      <field name="LiquidityFlag" required="N" />
      <field name="SplitMsg" required="N" />
      <field name="ReservationPrice" required="N" />
      <field name="CorrelationClOrdID" required="N" />
    </message>
    <message name="OrderMassStatusRequest" msgtype="AF" msgcat="app">
      <field name="Account" required="N" />
      <field name="Symbol" required="N" />
      <field name="TimeInForce" required="N" />
      <field name="TransactTime" required="N" />
      <field name="AllocAccount" required="N" />
      <field name="SecurityDesc" required="N" />
      <field name="CustomerOrFirm" required="N" />
      <field name="MassStatusReqID" required="N" />
      <field name="MassStatusReqType" required="N" />
      <field name="AvgPxIndicator" required="N" />
      <field name="ManualOrderIndicator" required="N" />
      <field name="CustOrderHandlingInst" required="N" />
      <field name="MarketSegmentID" required="N" />
      <field name="ClearingTradePriceType" required="N" />
      <field name="AvgPxGroupID" required="N" />
      <field name="OrdStatusReqType" required="N" />
      <field name="Memo" required="N" />
      <field name="Executor" required="N" />
      <field name="SelfMatchPreventionID" required="N" />
      <field name="SelfMatchPreventionInstruction" required="N" />
      <field name="CtiCode" required="N" />
      <field name="GiveUpFirm" required="N" />
      <field name="CmtaGiveupCD" required="N" />
      <field name="IDMShortCode" required="N" />
    </message>
    <message name="OrderMassActionReport" msgtype="BZ" msgcat="app">
      <field name="ClOrdID" required="N" />
      <field name="OrdType" required="N" />
      <field name="Side" required="N" />
      <field name="Symbol" required="N" />
      <field name="TimeInForce" required="N" />
      <field name="TransactTime" required="N" />
      <field name="SecurityDesc" required="N" />
      <field name="TotalAffectedOrders" required="N" />
      <group name="NoAffectedOrders" required="N">
        <field name="OrigClOrdID" required="N" />
        <field name="CxlQty" required="N" />
        <field name="AffectedOrderID" required="N" />
      </group>
      <field name="LastFragment" required="N" />
      <field name="ManualOrderIndicator" required="N" />
      <field name="MarketSegmentID" required="N" />
      <field name="MassActionReportID" required="N" />
      <field name="MassActionType" required="N" />
      <field name="MassActionScope" required="N" />
      <field name="MassActionResponse" required="N" />
      <field name="RequestTime" required="N" />
      <field name="MassCancelRequestType" required="N" />
      <field name="LiquidityFlag" required="N" />
      <field name="SplitMsg" required="N" />
    </message>
    <message name="OrderMassActionRequest" msgtype="CA" msgcat="app">
      <field name="Account" required="N" />
      <field name="ClOrdID" required="N" />
      <field name="OrdType" required="N" />
      <field name="Side" required="N" />
      <field name="Symbol" required="N" />
      <field name="TimeInForce" required="N" />
      <field name="TransactTime" required="N" />
      <field name="AllocAccount" required="N" />
      <field name="SecurityDesc" required="N" />
      <field name="CustomerOrFirm" required="N" />
      <field name="AvgPxIndicator" required="N" />
      <field name="ManualOrderIndicator" required="N" />
      <field name="CustOrderHandlingInst" required="N" />
      <field name="MarketSegmentID" required="N" />
      <field name="MassActionType" required="N" />
      <field name="MassActionScope" required="N" />
      <field name="ClearingTradePriceType" required="N" />
      <field name="AvgPxGroupID" required="N" />
      <field name="Memo" required="N" />
      <field name="Executor" required="N" />
      <field name="MassCancelRequestType" required="N" />
      <field name="SelfMatchPreventionID" required="N" />
      <field name="SelfMatchPreventionInstruction" required="N" />
      <field name="LiquidityFlag" required="N" />
      <field name="CtiCode" required="N" />
      <field name="GiveUpFirm" required="N" />
      <field name="CmtaGiveupCD" required="N" />
      <field name="IDMShortCode" required="N" />
    </message>
    <message name="NewOrderSingle" msgtype="D" msgcat="app">
      <field name="Account" required="N" />
      <field name="ClOrdID" required="N" />
      <field name="ExecInst" required="N" />
      <field name="HandlInst" required="N" />
      <field name="OrderQty" required="N" />
      <field name="OrdType" required="N" />
      <field name="Price" required="N" />
      <field name="Side" required="N" />
      <field name="Symbol" required="N" />
      <field name="TimeInForce" required="N" />
      <field name="TransactTime" required="N" />
      <group name="NoAllocs" required="N">
        <field name="AllocAccount" required="N" />
      </group>
      <field name="StopPx" required="N" />
      <field name="SecurityDesc" required="N" />
      <field name="MinQty" required="N" />
      <field name="SecurityType" required="N" />
      <field name="CustomerOrFirm" required="N" />
      <field name="MaxShow" required="N" />
      <field name="ExpireDate" required="N" />
      <field name="AvgPxIndicator" required="N" />
      <field name="DiscretionPrice" required="N" />
      <field name="ManualOrderIndicator" required="N" />
      <field name="CustOrderHandlingInst" required="N" />
      <field name="ClearingTradePriceType" required="N" />
      <field name="AvgPxGroupID" required="N" />
      <field name="Memo" required="N" />
      <field name="Executor" required="N" />
      <field name="ShortSaleType" required="N" />
      <field name="ExecutionMode" required="N" />
      <field name="ManagedOrder" required="N" />
      <field name="SelfMatchPreventionID" required="N" />
      <field name="SelfMatchPreventionInstruction" required="N" />
      <field name="LiquidityFlag" required="N" />
      <field name="ReservationPrice" required="N" />
      <field name="CtiCode" required="N" />
      <field name="GiveUpFirm" required="N" />
      <field name="CmtaGiveupCD" required="N" />
      <field name="CorrelationClOrdID" required="N" />
      <field name="IDMShortCode" required="N" />
    </message>
    <message name="OrderCancelRequest" msgtype="F" msgcat="app">
      <field name="Account" required="N" />
      <field name="ClOrdID" required="N" />
      <field name="OrderID" required="N" />
      <field name="OrigClOrdID" required="N" />
      <field name="Side" required="N" />
      <field name="Symbol" required="N" />
      <field name="TransactTime" required="N" />
      <field name="AllocAccount" required="N" />
      <field name="SecurityDesc" required="N" />
      <field name="SecurityType" required="N" />
      <field name="CustomerOrFirm" required="N" />
      <field name="AvgPxIndicator" required="N" />
      <field name="ManualOrderIndicator" required="N" />
      <field name="CustOrderHandlingInst" required="N" />
      <field name="ClearingTradePriceType" required="N" />
      <field name="AvgPxGroupID" required="N" />
      <field name="Memo" required="N" />
      <field name="Executor" required="N" />
      <field name="SelfMatchPreventionID" required="N" />
      <field name="SelfMatchPreventionInstruction" required="N" />
      <field name="LiquidityFlag" required="N" />
      <field name="CtiCode" required="N" />
      <field name="GiveUpFirm" required="N" />
      <field name="CmtaGiveupCD" required="N" />
      <field name="CorrelationClOrdID" required="N" />
      <field name="IDMShortCode" required="N" />
    </message>
    <message name="OrderCancelReplaceRequest" msgtype="G" msgcat="app">
      <field name="Account" required="N" />
      <field name="ClOrdID" required="N" />
      <field name="ExecInst" required="N" />
      <field name="HandlInst" required="N" />
      <field name="OrderID" required="N" />
      <field name="OrderQty" required="N" />
      <field name="OrdType" required="N" />
      <field name="OrigClOrdID" required="N" />
      <field name="Price" required="N" />
      <field name="Side" required="N" />
      <field name="Symbol" required="N" />
      <field name="TimeInForce" required="N" />
      <field name="TransactTime" required="N" />
      <group name="NoAllocs" required="N">
        <field name="AllocAccount" required="N" />
      </group>
      <field name="StopPx" required="N" />
      <field name="SecurityDesc" required="N" />
      <field name="MinQty" required="N" />
      <field name="SecurityType" required="N" />
      <field name="CustomerOrFirm" required="N" />
      <field name="MaxShow" required="N" />
      <field name="ExpireDate" required="N" />
      <field name="AvgPxIndicator" required="N" />
      <field name="DiscretionPrice" required="N" />
      <field name="ManualOrderIndicator" required="N" />
      <field name="CustOrderHandlingInst" required="N" />
      <field name="ClearingTradePriceType" required="N" />
      <field name="AvgPxGroupID" required="N" />
      <field name="Memo" required="N" />
      <field name="Executor" required="N" />
      <field name="ShortSaleType" required="N" />
      <field name="ExecutionMode" required="N" />
      <field name="ManagedOrder" required="N" />
      <field name="SelfMatchPreventionID" required="N" />
      <field name="SelfMatchPreventionInstruction" required="N" />
      <field name="LiquidityFlag" required="N" />
      <field name="CtiCode" required="N" />
      <field name="GiveUpFirm" required="N" />
      <field name="CmtaGiveupCD" required="N" />
      <field name="CorrelationClOrdID" required="N" />
      <field name="OFMOverride" required="N" />
      <field name="IDMShortCode" required="N" />
    </message>
    <message name="OrderStatusRequest" msgtype="H" msgcat="app">
      <field name="Account" required="N" />
      <field name="ClOrdID" required="N" />
      <field name="OrderID" required="N" />
      <field name="Side" required="N" />
      <field name="Symbol" required="N" />
      <field name="TransactTime" required="N" />
      <field name="AllocAccount" required="N" />
      <field name="SecurityDesc" required="N" />
      <field name="SecurityType" required="N" />
      <field name="CustomerOrFirm" required="N" />
      <field name="AvgPxIndicator" required="N" />
      <field name="ManualOrderIndicator" required="N" />
      <field name="CustOrderHandlingInst" required="N" />
      <field name="ClearingTradePriceType" required="N" />
      <field name="AvgPxGroupID" required="N" />
      <field name="Memo" required="N" />
      <field name="Executor" required="N" />
      <field name="SelfMatchPreventionID" required="N" />
      <field name="SelfMatchPreventionInstruction" required="N" />
      <field name="CtiCode" required="N" />
      <field name="GiveUpFirm" required="N" />
      <field name="CmtaGiveupCD" required="N" />
      <field name="CorrelationClOrdID" required="N" />
      <field name="IDMShortCode" required="N" />
    </message>
    <message name="QuoteRequest" msgtype="R" msgcat="app">
      <field name="Account" required="N" />
      <field name="AllocAccount" required="N" />
      <field name="QuoteReqID" required="N" />
      <group name="NoRelatedSym" required="N">
        <field name="Symbol" required="N" />
        <field name="OrderQty" required="N" />
        <field name="Side" required="N" />
        <field name="TransactTime" required="N" />
        <field name="SecurityDesc" required="N" />
        <field name="SecurityType" required="N" />
      </group>
      <field name="CustomerOrFirm" required="N" />
      <field name="AvgPxIndicator" required="N" />
      <field name="ManualOrderIndicator" required="N" />
      <field name="CustOrderHandlingInst" required="N" />
      <field name="ClearingTradePriceType" required="N" />
      <field name="AvgPxGroupID" required="N" />
      <field name="Memo" required="N" />
      <field name="Executor" required="N" />
      <field name="SelfMatchPreventionID" required="N" />
      <field name="SelfMatchPreventionInstruction" required="N" />
      <field name="CtiCode" required="N" />
      <field name="GiveUpFirm" required="N" />
      <field name="CmtaGiveupCD" required="N" />
      <field name="QuoteType" required="N" />
      <field name="IDMShortCode" required="N" />
    </message>
    <message name="QuoteCancel" msgtype="Z" msgcat="app">
      <field name="Account" required="N" />
      <field name="AllocAccount" required="N" />
      <field name="QuoteID" required="N" />
      <field name="CustomerOrFirm" required="N" />
      <group name="NoQuoteEntries" required="N">
        <field name="Symbol" required="N" />
        <field name="SecurityDesc" required="N" />
        <field name="SecurityType" required="N" />
        <field name="SecurityID" required="N" />
        <field name="IDSource" required="N" />
        <field name="QuoteSetID" required="N" />
        <field name="BidSize" required="N" />
        <field name="OfferSize" required="N" />
      </group>
      <field name="QuoteCancelType" required="N" />
      <field name="AvgPxIndicator" required="N" />
      <field name="ManualOrderIndicator" required="N" />
      <field name="CustOrderHandlingInst" required="N" />
      <field name="ClearingTradePriceType" required="N" />
      <field name="AvgPxGroupID" required="N" />
      <field name="Memo" required="N" />
      <field name="Executor" required="N" />
      <field name="SelfMatchPreventionID" required="N" />
      <field name="SelfMatchPreventionInstruction" required="N" />
      <field name="LiquidityFlag" required="N" />
      <field name="CtiCode" required="N" />
      <field name="GiveUpFirm" required="N" />
      <field name="CmtaGiveupCD" required="N" />
      <field name="IDMShortCode" required="N" />
    </message>
    <message name="QuoteAcknowledgement" msgtype="b" msgcat="app">
      <field name="Text" required="N" />
      <field name="QuoteID" required="N" />
      <field name="QuoteReqID" required="N" />
      <group name="NoQuoteEntries" required="N">
        <field name="QuoteEntryID" required="N" />
        <field name="Symbol" required="N" />
        <field name="SecurityDesc" required="N" />
        <field name="SecurityID" required="N" />
        <field name="QuoteEntryRejectReason" required="N" />
      </group>
      <group name="NoQuoteSets" required="N">
        <field name="QuoteSetID" required="N" />
        <field name="TotQuoteEntries" required="N" />
        <group name="NoQuoteEntries" required="N">
          <field name="QuoteEntryID" required="N" />
          <field name="Symbol" required="N" />
          <field name="SecurityDesc" required="N" />
          <field name="SecurityID" required="N" />
          <field name="QuoteEntryRejectReason" required="N" />
        </group>
        <field name="QuoteErrorCode" required="N" />
      </group>
      <field name="QuoteAckStatus" required="N" />
      <field name="QuoteRejectReason" required="N" />
      <field name="ManualOrderIndicator" required="N" />
      <field name="CustOrderHandlingInst" required="N" />
      <field name="Memo" required="N" />
      <field name="ShortSaleType" required="N" />
      <field name="RequestTime" required="N" />
      <field name="SelfMatchPreventionID" required="N" />
      <field name="LiquidityFlag" required="N" />
      <field name="SplitMsg" required="N" />
      <field name="ExchangeQuoteReqID" required="N" />
      <field name="MMAccount" required="N" />
      <field name="NoProcessedEntries" required="N" />
      <field name="MMProtectionReset" required="N" />
      <field name="CancelledSymbol" required="N" />
      <field name="UnsolicitedCancelType" required="N" />
    </message>
    <message name="SecurityDefinitionRequest" msgtype="c" msgcat="app">
      <field name="Account" required="N" />
      <field name="AllocAccount" required="N" />
      <field name="CustomerOrFirm" required="N" />
      <field name="SecurityReqID" required="N" />
      <field name="SecurityRequestType" required="N" />
      <group name="NoLegs" required="N">
        <field name="LegSymbol" required="N" />
        <field name="LegSecurityID" required="N" />
        <field name="LegSecurityIDSource" required="N" />
        <field name="LegSecurityDesc" required="N" />
        <field name="LegRatioQty" required="N" />
        <field name="LegSide" required="N" />
        <field name="LegPrice" required="N" />
        <field name="LegOptionDelta" required="N" />
      </group>
      <field name="SecuritySubType" required="N" />
      <field name="AvgPxIndicator" required="N" />
      <field name="ManualOrderIndicator" required="N" />
      <field name="CustOrderHandlingInst" required="N" />
      <field name="ClearingTradePriceType" required="N" />
      <field name="AvgPxGroupID" required="N" />
      <field name="Memo" required="N" />
      <field name="Executor" required="N" />
      <field name="SelfMatchPreventionID" required="N" />
      <field name="SelfMatchPreventionInstruction" required="N" />
      <field name="CtiCode" required="N" />
      <field name="GiveUpFirm" required="N" />
      <field name="CmtaGiveupCD" required="N" />
      <field name="IDMShortCode" required="N" />
    </message>
    <message name="SecurityDefinition" msgtype="d" msgcat="app">
      <field name="Currency" required="N" />
      <field name="IDSource" required="N" />
      <field name="SecurityID" required="N" />
      <field name="Symbol" required="N" />
      <field name="Text" required="N" />
      <field name="SecurityDesc" required="N" />
      <field name="SecurityType" required="N" />
      <field name="MaturityMonthYear" required="N" />
      <field name="SecurityReqID" required="N" />
      <field name="SecurityResponseID" required="N" />
      <field name="SecurityResponseType" required="N" />
      <group name="NoLegs" required="N">
        <field name="LegSymbol" required="N" />
        <field name="LegSecurityID" required="N" />
        <field name="LegSecurityIDSource" required="N" />
        <field name="LegSecurityDesc" required="N" />
        <field name="LegRatioQty" required="N" />
        <field name="LegSide" required="N" />
        <field name="LegPrice" required="N" />
        <field name="LegOptionDelta" required="N" />
      </group>
      <field name="SecuritySubType" required="N" />
      <field name="ExpirationCycle" required="N" />
      <field name="ManualOrderIndicator" required="N" />
      <field name="Memo" required="N" />
      <field name="RequestTime" required="N" />
      <field name="SplitMsg" required="N" />
      <field name="AutoQuoteRequest" required="N" />
      <field name="UserDefinedInstrument" required="N" />
    </message>
    <message name="MassQuote" msgtype="i" msgcat="app">
      <field name="Account" required="N" />
      <field name="AllocAccount" required="N" />
      <field name="QuoteID" required="N" />
      <field name="QuoteReqID" required="N" />
      <field name="CustomerOrFirm" required="N" />
      <group name="NoQuoteSets" required="N">
        <field name="QuoteSetID" required="N" />
        <field name="UnderlyingSecurityDesc" required="N" />
        <field name="UnderlyingSymbol" required="N" />
        <field name="UnderlyingSecurityID" required="N" />
        <field name="TotQuoteEntries" required="N" />
        <group name="NoQuoteEntries" required="N">
          <field name="QuoteEntryID" required="N" />
          <field name="Symbol" required="N" />
          <field name="SecurityDesc" required="N" />
          <field name="SecurityType" required="N" />
          <field name="SecurityID" required="N" />
          <field name="IDSource" required="N" />
          <field name="TransactTime" required="N" />
          <field name="BidPx" required="N" />
          <field name="BidSize" required="N" />
          <field name="OfferPx" required="N" />
          <field name="OfferSize" required="N" />
        </group>
      </group>
      <field name="AvgPxIndicator" required="N" />
      <field name="ManualOrderIndicator" required="N" />
      <field name="CustOrderHandlingInst" required="N" />
      <field name="ClearingTradePriceType" required="N" />
      <field name="AvgPxGroupID" required="N" />
      <field name="Memo" required="N" />
      <field name="Executor" required="N" />
      <field name="ShortSaleType" required="N" />
      <field name="SelfMatchPreventionID" required="N" />
      <field name="SelfMatchPreventionInstruction" required="N" />
      <field name="LiquidityFlag" required="N" />
      <field name="CtiCode" required="N" />
      <field name="GiveUpFirm" required="N" />
      <field name="CmtaGiveupCD" required="N" />
      <field name="MMAccount" required="N" />
      <field name="MMProtectionReset" required="N" />
      <field name="IDMShortCode" required="N" />
    </message>
    <message name="BusinessMessageReject" msgtype="j" msgcat="app">
      <field name="RefSeqNum" required="N" />
      <field name="Text" required="N" />
      <field name="RefMsgType" required="N" />
      <field name="BusinessRejectRefID" required="N" />
      <field name="BusinessRejectReason" required="N" />
      <field name="ManualOrderIndicator" required="N" />
      <field name="CustOrderHandlingInst" required="N" />
      <field name="Memo" required="N" />
      <field name="LiquidityFlag" required="N" />
      <field name="SplitMsg" required="N" />
    </message>
    <message name="NewOrderCross" msgtype="s" msgcat="app">
      <field name="HandlInst" required="N" />
      <field name="IDSource" required="N" />
      <field name="OrdType" required="N" />
      <field name="Price" required="N" />
      <field name="SecurityID" required="N" />
      <field name="Symbol" required="N" />
      <field name="TransactTime" required="N" />
      <field name="SecurityDesc" required="N" />
      <field name="SecurityType" required="N" />
      <field name="TransBkdTime" required="N" />
      <field name="CrossID" required="N" />
      <field name="CrossType" required="N" />
      <field name="CrossPrioritization" required="N" />
      <group name="NoSides" required="N">
        <field name="Side" required="N" />
        <field name="Account" required="N" />
        <field name="ClOrdID" required="N" />
        <field name="CustOrderHandlingInst" required="N" />
        <field name="OrderQty" required="N" />
        <field name="CustomerOrFirm" required="N" />
        <field name="CtiCode" required="N" />
        <field name="SideTimeInForce" required="N" />
        <group name="NoAllocs" required="N">
          <field name="AllocAccount" required="N" />
        </group>
        <field name="GiveUpFirm" required="N" />
        <field name="CmtaGiveupCD" required="N" />
        <field name="CorrelationClOrdID" required="N" />
        <field name="AvgPxGroupID" required="N" />
        <field name="AvgPxIndicator" required="N" />
        <field name="ClearingTradePriceType" required="N" />
        <field name="Memo" required="N" />
        <field name="SelfMatchPreventionID" required="N" />
        <field name="SelfMatchPreventionInstruction" required="N" />
      </group>
      <field name="ManualOrderIndicator" required="N" />
      <field name="Memo" required="N" />
      <field name="Executor" required="N" />
      <field name="SelfMatchPreventionID" required="N" />
      <field name="SelfMatchPreventionInstruction" required="N" />
      <field name="IDMShortCode" required="N" />
    </message>
  </messages>
  <trailer>
    <field name="CheckSum" required="Y" />
  </trailer>
  <components />
  <fields>
    <field number="1" name="Account" type="STRING" />
    <field number="6" name="AvgPx" type="STRING" />
    <field number="7" name="BeginSeqNo" type="INT" />
    <field number="8" name="BeginString" type="STRING" />
    <field number="9" name="BodyLength" type="INT" />
    <field number="10" name="CheckSum" type="STRING" />
    <field number="11" name="ClOrdID" type="STRING" />
    <field number="14" name="CumQty" type="STRING" />
    <field number="15" name="Currency" type="STRING" />
    <field number="16" name="EndSeqNo" type="INT" />
    <field number="17" name="ExecID" type="STRING" />
    <field number="18" name="ExecInst" type="STRING" />
    <field number="19" name="ExecRefID" type="STRING" />
    <field number="20" name="ExecTransType" type="STRING" />
    <field number="21" name="HandlInst" type="STRING" />
    <field number="22" name="IDSource" type="STRING" />
    <field number="31" name="LastPx" type="PRICE" />
    <field number="32" name="LastShares" type="STRING" />
    <field number="34" name="MsgSeqNum" type="INT" />
    <field number="35" name="MsgType" type="STRING" />
    <field number="36" name="NewSeqNo" type="INT" />
    <field number="37" name="OrderID" type="STRING" />
    <field number="38" name="OrderQty" type="QTY" />
    <field number="39" name="OrdStatus" type="STRING" />
    <field number="40" name="OrdType" type="STRING" />
    <field number="41" name="OrigClOrdID" type="STRING" />
    <field number="43" name="PossDupFlag" type="BOOLEAN" />
    <field number="44" name="Price" type="PRICE" />
    <field number="45" name="RefSeqNum" type="INT" />
    <field number="48" name="SecurityID" type="STRING" />
    <field number="49" name="SenderCompID" type="STRING" />
    <field number="50" name="SenderSubID" type="STRING" />
    <field number="52" name="SendingTime" type="UTCTIMESTAMP" />
    <field number="54" name="Side" type="STRING" />
    <field number="55" name="Symbol" type="STRING" />
    <field number="56" name="TargetCompID" type="STRING" />
    <field number="57" name="TargetSubID" type="STRING" />
    <field number="58" name="Text" type="STRING" />
    <field number="59" name="TimeInForce" type="STRING" />
    <field number="60" name="TransactTime" type="UTCTIMESTAMP" />
    <field number="75" name="TradeDate" type="LOCALMKTDATE" />
    <field number="78" name="NoAllocs" type="NUMINGROUP" />
    <field number="79" name="AllocAccount" type="STRING" />
    <field number="84" name="CxlQty" type="STRING" />
    <field number="95" name="RawDataLength" type="LENGTH" />
    <field number="96" name="RawData" type="DATA" />
    <field number="97" name="PossResend" type="BOOLEAN" />
    <field number="98" name="EncryptMethod" type="INT" />
    <field number="99" name="StopPx" type="PRICE" />
    <field number="102" name="CxlRejReason" type="STRING" />
    <field number="103" name="OrdRejReason" type="STRING" />
    <field number="107" name="SecurityDesc" type="STRING" />
    <field number="108" name="HeartBtInt" type="INT" />
    <field number="110" name="MinQty" type="QTY" />
    <field number="112" name="TestReqID" type="STRING" />
    <field number="115" name="OnBehalfOfCompID" type="STRING" />
    <field number="116" name="OnBehalfOfSubID" type="STRING" />
    <field number="117" name="QuoteID" type="STRING" />
    <field number="122" name="OrigSendingTime" type="UTCTIMESTAMP" />
    <field number="123" name="GapFillFlag" type="BOOLEAN" />
    <field number="128" name="DeliverToCompID" type="STRING" />
    <field number="129" name="DeliverToSubID" type="STRING" />
    <field number="131" name="QuoteReqID" type="STRING" />
    <field number="132" name="BidPx" type="PRICE" />
    <field number="133" name="OfferPx" type="PRICE" />
    <field number="134" name="BidSize" type="QTY" />
    <field number="135" name="OfferSize" type="QTY" />
    <field number="141" name="ResetSeqNumFlag" type="BOOLEAN" />
    <field number="142" name="SenderLocationID" type="STRING" />
    <field number="143" name="TargetLocationID" type="STRING" />
    <field number="144" name="OnBehalfOfLocationID" type="STRING" />
    <field number="145" name="DeliverToLocationID" type="STRING" />
    <field number="146" name="NoRelatedSym" type="NUMINGROUP" />
    <field number="150" name="ExecType" type="STRING" />
    <field number="151" name="LeavesQty" type="STRING" />
    <field number="167" name="SecurityType" type="STRING" />
    <field number="200" name="MaturityMonthYear" type="STRING" />
    <field number="204" name="CustomerOrFirm" type="STRING" />
    <field number="210" name="MaxShow" type="QTY" />
    <field number="295" name="NoQuoteEntries" type="NUMINGROUP" />
    <field number="296" name="NoQuoteSets" type="NUMINGROUP" />
    <field number="297" name="QuoteAckStatus" type="STRING" />
    <field number="298" name="QuoteCancelType" type="STRING" />
    <field number="299" name="QuoteEntryID" type="STRING" />
    <field number="300" name="QuoteRejectReason" type="STRING" />
    <field number="302" name="QuoteSetID" type="STRING" />
    <field number="304" name="TotQuoteEntries" type="STRING" />
    <field number="307" name="UnderlyingSecurityDesc" type="STRING" />
    <field number="309" name="UnderlyingSecurityID" type="STRING" />
    <field number="311" name="UnderlyingSymbol" type="STRING" />
    <field number="320" name="SecurityReqID" type="STRING" />
    <field number="321" name="SecurityRequestType" type="STRING" />
    <field number="322" name="SecurityResponseID" type="STRING" />
    <field number="323" name="SecurityResponseType" type="STRING" />
    <field number="337" name="ContraTrader" type="STRING" />
    <field number="354" name="EncodedTextLen" type="LENGTH" />
    <field number="355" name="EncodedText" type="DATA" />
    <field number="368" name="QuoteEntryRejectReason" type="STRING" />
    <field number="369" name="LastMsgSeqNumProcessed" type="INT" />
    <field number="372" name="RefMsgType" type="STRING" />
    <field number="373" name="SessionRejectReason" type="INT" />
    <field number="375" name="ContraBroker" type="STRING" />
    <field number="378" name="ExecRestatementReason" type="STRING" />
    <field number="379" name="BusinessRejectRefID" type="STRING" />
    <field number="380" name="BusinessRejectReason" type="STRING" />
    <field number="393" name="TotalNumSecurities" type="STRING" />
    <field number="432" name="ExpireDate" type="LOCALMKTDATE" />
    <field number="434" name="CxlRejResponseTo" type="STRING" />
    <field number="442" name="MultiLegReportingType" type="STRING" />
    <field number="483" name="TransBkdTime" type="UTCTIMESTAMP" />
    <field number="527" name="SecondaryExecID" type="STRING" />
    <field number="533" name="TotalAffectedOrders" type="STRING" />
    <field number="534" name="NoAffectedOrders" type="NUMINGROUP" />
    <field number="535" name="AffectedOrderID" type="STRING" />
    <field number="548" name="CrossID" type="STRING" />
    <field number="549" name="CrossType" type="STRING" />
    <field number="550" name="CrossPrioritization" type="STRING" />
    <field number="552" name="NoSides" type="NUMINGROUP" />
    <field number="553" name="Username" type="STRING" />
    <field number="554" name="Password" type="STRING" />
    <field number="555" name="NoLegs" type="NUMINGROUP" />
    <field number="566" name="LegPrice" type="PRICE" />
    <field number="584" name="MassStatusReqID" type="STRING" />
    <field number="585" name="MassStatusReqType" type="STRING" />
    <field number="600" name="LegSymbol" type="STRING" />
    <field number="602" name="LegSecurityID" type="STRING" />
    <field number="603" name="LegSecurityIDSource" type="STRING" />
    <field number="620" name="LegSecurityDesc" type="STRING" />
    <field number="623" name="LegRatioQty" type="QTY" />
    <field number="624" name="LegSide" type="STRING" />
    <field number="762" name="SecuritySubType" type="STRING" />
    <field number="789" name="NextExpectedMsgSeqNum" type="INT" />
    <field number="810" name="UnderlyingPx" type="PRICE" />
    <field number="811" name="OptionDelta" type="FLOAT" />
    <field number="819" name="AvgPxIndicator" type="STRING" />
    <field number="827" name="ExpirationCycle" type="STRING" />
    <field number="845" name="DiscretionPrice" type="PRICE" />
    <field number="893" name="LastFragment" type="BOOLEAN" />
    <field number="912" name="LastRptRequested" type="BOOLEAN" />
    <field number="961" name="HostCrossID" type="STRING" />
    <field number="962" name="SideTimeInForce" type="STRING" />
    <field number="1017" name="LegOptionDelta" type="FLOAT" />
    <field number="1028" name="ManualOrderIndicator" type="BOOLEAN" />
    <field number="1031" name="CustOrderHandlingInst" type="STRING" />
    <field number="1057" name="AggressorIndicator" type="BOOLEAN" />
    <field number="1188" name="Volatility" type="FLOAT" />
    <field number="1189" name="TimeToExpiration" type="FLOAT" />
    <field number="1190" name="RiskFreeRate" type="FLOAT" />
    <field number="1300" name="MarketSegmentID" type="STRING" />
    <field number="1369" name="MassActionReportID" type="STRING" />
    <field number="1373" name="MassActionType" type="STRING" />
    <field number="1374" name="MassActionScope" type="STRING" />
    <field number="1375" name="MassActionResponse" type="STRING" />
    <field number="1400" name="EncryptedPasswordMethod" type="STRING" />
    <field number="1401" name="EncryptedPasswordLen" type="LENGTH" />
    <field number="1402" name="EncryptedPassword" type="DATA" />
    <field number="1598" name="ClearingTradePriceType" type="STRING" />
    <field number="1603" name="ApplicationSystemName" type="STRING" />
    <field number="1604" name="TradingSystemVersion" type="STRING" />
    <field number="1605" name="ApplicationSystemVendor" type="STRING" />
    <field number="1731" name="AvgPxGroupID" type="STRING" />
    <field number="5000" name="OrdStatusReqType" type="STRING" />
    <field number="5149" name="Memo" type="STRING" />
    <field number="5290" name="Executor" type="STRING" />
    <field number="5409" name="ShortSaleType" type="STRING" />
    <field number="5906" name="ExecutionMode" type="STRING" />
    <field number="5979" name="RequestTime" type="STRING" />
    <field number="6115" name="MassCancelRequestType" type="STRING" />
    <field number="6881" name="ManagedOrder" type="BOOLEAN" />
    <field number="7928" name="SelfMatchPreventionID" type="STRING" />
    <field number="8000" name="SelfMatchPreventionInstruction" type="STRING" />
    <field number="9030" name="QuoteErrorCode" type="STRING" />
    <field number="9373" name="LiquidityFlag" type="BOOLEAN" />
    <field number="9553" name="SplitMsg" type="STRING" />
    <field number="9562" name="ReservationPrice" type="PRICE" />
    <field number="9702" name="CtiCode" type="STRING" />
    <field number="9703" name="OrigSecondaryExecID" type="STRING" />
    <field number="9707" name="GiveUpFirm" type="STRING" />
    <field number="9708" name="CmtaGiveupCD" type="STRING" />
    <field number="9717" name="CorrelationClOrdID" type="STRING" />
    <field number="9768" name="OFMOverride" type="BOOLEAN" />
    <field number="9770" name="ExchangeQuoteReqID" type="STRING" />
    <field number="9771" name="MMAccount" type="STRING" />
    <field number="9772" name="NoProcessedEntries" type="STRING" />
    <field number="9773" name="MMProtectionReset" type="BOOLEAN" />
    <field number="9774" name="CancelledSymbol" type="STRING" />
    <field number="9775" name="UnsolicitedCancelType" type="STRING" />
    <field number="9776" name="AutoQuoteRequest" type="BOOLEAN" />
    <field number="9779" name="UserDefinedInstrument" type="STRING" />
    <field number="9943" name="QuoteType" type="STRING" />
    <field number="36023" name="IDMShortCode" type="STRING" />
    <field number="37711" name="MDTradeEntryID" type="STRING" />
  </fields>
</fix>
