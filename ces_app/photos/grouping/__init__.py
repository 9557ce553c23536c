"""From the files on a card to shots, their companions, and brackets."""
