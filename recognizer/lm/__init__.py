"""N-gram models and the grammars that they define."""
