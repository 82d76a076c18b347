"""The ledger: its tables, its connections and its migrations."""
