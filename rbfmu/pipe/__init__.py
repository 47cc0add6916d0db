"""The pipe, whoever simulates it: the protocol, the line's properties, its mesh and its statics."""
