# The standard TIMIT protocol: no SA sentences, 48 phones trained, 39 scored with silence, a bigram.
corpus: {aligned: required, train: unused, timit_sa: false}
phones: {timit_fold: timit48}
features: {rate: 16000, frame_length: 0.025, frame_shift: 0.010, filters: 26, cepstra: 13}
splice: {normalise: speaker}
lda: {dimension: 40}
hmm: {long_states: 3, silence_states: 3}
lm: {order: 2}
score: {fold: timit39, keep_silence: true}
stages:
  - features
  - splice
  - lda
  - gmm
  - hmm
  - realign
  - lda
  - gmm
  - hmm
