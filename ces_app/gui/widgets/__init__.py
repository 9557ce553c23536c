"""Controls that know nothing of brackets or packs."""
