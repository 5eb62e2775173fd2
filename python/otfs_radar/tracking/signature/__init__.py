"""What a track's echoes tell of its body: range profile, micro-Doppler and spin."""
