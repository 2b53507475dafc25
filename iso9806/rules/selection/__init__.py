"""Which samples are used: the filters, the sequences, and the day type of each sample."""
