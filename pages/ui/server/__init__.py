"""What all sessions share: the limits, the processor, the memory and the way in."""
