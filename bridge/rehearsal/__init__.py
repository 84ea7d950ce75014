"""Playing the known tests of CME's AutoCert+ against the gateway, with the simulator scripted as CME."""
