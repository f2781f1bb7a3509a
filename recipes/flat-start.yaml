# The system of Brand (2007) for a corpus that has no phone times at all.
include: [front-ends/thesis]
corpus: {aligned: unused, train: required}
gmm: {covariance: diagonal, components: 24, variance_floor: 0.1}
stages:
  - features
  # LDA needs classes, so the first alignment comes from small models of cepstra and deltas.
  - splice: {deltas: 2}
  - gmm: {covariance: diagonal, components: 1}
  - embed: {iterations: 6}
  - embed: {iterations: 6, grow_to: 4}
  - realign: {resize: true}
  - lda
  - gmm: {covariance: diagonal, components: 4}
  - embed
  - embed: {order: 2, iterations: 2}
  - realign
  - lda
  - gmm
  - embed
