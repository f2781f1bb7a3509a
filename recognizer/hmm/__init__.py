"""Topologies, graphs and the searches over them."""
