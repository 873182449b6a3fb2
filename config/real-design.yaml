# Simulated outcomes on real cohorts and a real graph. Name the files in a config of your own:
#
#   extends: real-design.yaml
#   design:
#     generator_options: {data: cohorts.csv, dataset: cohort, id: sample, ignore: outcome, graph: edges.tsv}

extends: fair.yaml
name: real-design
center: true
only_methods:
  - FHM Enet
  - FHM SRIG
  - FHM Network lasso
  - gLasso
  - Adaptive gLasso
  - Data-shared lasso
  - Pretrained lasso
  - SIL-Lasso
  - SIL-Lasso + similarity

design: {generator: cohorts}
scenarios:
  on the graph: {generator_options: {follow_graph: true}}
  off the graph: {generator_options: {follow_graph: false}}
tables:
  main: {}
sweeps: {}
