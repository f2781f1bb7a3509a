# Brand (2007), section 4.2.2: telephone speech, spliced and reduced by LDA.
features: {rate: 8000, frame_length: 0.030, frame_shift: 0.015, filters: 18, cepstra: 12}
splice: {normalise: utterance, context: 4}
lda: {dimension: 24}
