"""Finding, reading and analysing brackets. Nothing is written."""
