# The usual 39 elements: 13 cepstra every 10 ms, with deltas and delta-deltas, at the audio's rate.
features: {rate: auto, frame_length: 0.025, frame_shift: 0.010, filters: auto, cepstra: 13}
splice: {normalise: speaker, context: 4, deltas: 2}
