# Brand (2007), chapter 4: models from phone times seed training on phone order alone.
include: [front-ends/thesis]
corpus: {aligned: required, train: required}
gmm: {covariance: diagonal, components: 24, variance_floor: 0.1}
stages:
  - features
  - splice
  # On --aligned (section 4.2).
  - lda
  - gmm
  - hmm
  - realign
  - lda
  - gmm
  - hmm
  # On --train (section 4.3).
  - embed: {iterations: 6}
  - embed: {order: 2, iterations: 2}
  - realign
  - lda
  - gmm
  - embed
