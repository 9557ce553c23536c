"""From a sensor's codes to the bytes that a camera wrote: docs/development/format/raw-layouts.md."""
