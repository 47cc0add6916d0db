"""The hull in waves: reading frequency-domain data, and preparing it for the time domain."""
