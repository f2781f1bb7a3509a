"""The stages of a recipe and the experiment folder that they work in."""
