"""The ways in which a file's payload is made: the table, and one decoder for each. Frozen."""
