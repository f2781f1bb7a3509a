# All that lowers the error rate. Sizes follow from the amount of speech, the front end from its rate.
include: [front-ends/lecture]
features: {vtln: true, unit_power: false}
splice: {context: 6}
lda: {dimension: 40}
hmm: {silence_states: 3, long_states: 3}
gmm: {covariance: full, components: 8, enhance: true, frames_per_parameter: 0.4}
lm: {order: 2}
stages:
  - features
  - splice
  - gmm: {covariance: diagonal, components: 1, enhance: false}
  - embed: {iterations: 6}
  - embed: {iterations: 6, grow_to: 4}
  - realign: {resize: true}
  - lda
  - gmm: {components: 1}
  - embed: {iterations: 3}
  - tie
  - lda
  - gmm: {components: 1}
  - embed: {iterations: 2}
  - adapt
  - embed: {iterations: 1}
  - adapt
  - tie
  - gmm
  - embed: {iterations: 2}
