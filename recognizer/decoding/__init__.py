"""Using a trained model: recognition and alignment."""
