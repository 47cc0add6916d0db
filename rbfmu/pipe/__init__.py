"""The pipe, whoever simulates it: the protocol, the cross-section and the layout."""
