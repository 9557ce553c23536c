"""From aligned exposures to one radiance image."""
