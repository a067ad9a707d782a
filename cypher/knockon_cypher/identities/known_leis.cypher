// Those of `banks` and of `firms` that some revision gives as an LEI.
RETURN COLLECT { UNWIND $banks AS code WITH code WHERE EXISTS { (:BankState {lei: code}) } RETURN code } AS bank,
       COLLECT { UNWIND $firms AS code WITH code WHERE EXISTS { (:FirmState {lei: code}) } RETURN code } AS firm
