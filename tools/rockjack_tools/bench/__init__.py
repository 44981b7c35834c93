"""`rockjack bench`: the design's targets, measured on this machine."""
