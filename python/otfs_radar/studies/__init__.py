"""Monte Carlo sweeps, and the studies behind the paper's figures."""
