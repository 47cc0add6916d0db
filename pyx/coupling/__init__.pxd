"""The exchange loop: its step control, its ledger, and its survey of the pipe."""
