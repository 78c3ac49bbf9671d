defaults:
  - tapas_gmm
  - _self_

mixture:
  components: 8
