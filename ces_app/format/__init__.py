"""Files to payloads and back: prediction, model and entropy coder."""
