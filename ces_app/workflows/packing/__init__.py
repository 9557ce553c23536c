"""From a bracket's files to a verified pack, and its originals to the Trash."""
