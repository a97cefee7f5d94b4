"""Everything under --home: the ledger, the stored rows and the published results."""
