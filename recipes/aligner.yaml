# All that sharpens boundaries. It takes phone times (--aligned), transcripts (--train), or both.
include: [front-ends/lecture]
phones: {timit_fold: auto}
features: {frame_length: 0.015, frame_shift: 0.005}
hmm: {states: 3, long_states: 3, silence_states: 3}
gmm: {components: 4}
embed: {keep_times: true}
align: {posterior_scale: 0.1, correct: true}
stages:
  - features
  - splice
  - gmm: {components: 1}
  - embed: {iterations: 10}
  - adapt
  - gmm
  - embed
