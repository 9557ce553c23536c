"""What relates the frames of a bracket: alignment, camera response, exposure ratios."""
