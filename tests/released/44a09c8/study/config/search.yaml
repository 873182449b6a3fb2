# The estimator's two searches on the paper's three scenarios, with the true graph and with a
# useless one. config.yaml explains the keys.

name: search
seed: 2026
replicates: 20

scenarios:
  ring: {graph: ring, alpha: [1, 1/3]}
  hub: {graph: hub, alpha: [1, 1/4]}
  random: {graph: random, alpha: [1, 1/3]}

sweeps:
  relabelled: # the true graph's shape on shuffled features
    parameter: relabel
    values: [false, true]

methods:
  - &basic
    name: Basic search
    type: IHM
    module: competitors.sil_search
    uses_graph: true
    options: {search: basic}
  - {<<: *basic, name: Full search, options: {search: full}}
  - {<<: *basic, name: Full search without a graph, uses_graph: false, options: {use_graph: false}}
