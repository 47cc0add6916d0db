"""A vessel with its pipe: picks the simulator, balances the two, and runs them together."""
