# Brand (2007), section 4.2: models from a corpus with phone times.
include: [front-ends/thesis]
corpus: {aligned: required, train: unused}
gmm: {covariance: diagonal, components: 24, variance_floor: 0.1}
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
