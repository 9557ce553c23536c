"""What the views are drawn from: frames, radiance and predictions, by tile."""
