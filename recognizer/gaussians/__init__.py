"""Output densities: covariance types, mixtures and their estimation."""
