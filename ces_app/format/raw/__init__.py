"""Camera RAW: how cameras spell their sensor codes, and the model that codes them. Frozen."""
