"""Between a radio's stream and gated frames: rates, timing, faults and the direct signal."""
