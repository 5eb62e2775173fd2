"""The estimators and baselines of the paper, which work in the delay-Doppler domain."""
