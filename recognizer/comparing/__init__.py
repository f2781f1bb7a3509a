"""Training and testing a grid of systems, to see what each costs and gains."""
