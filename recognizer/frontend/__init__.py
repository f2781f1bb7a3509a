"""From samples to the vectors that the densities model."""
