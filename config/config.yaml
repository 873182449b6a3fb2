# The paper's simulation study: 3 tables x 3 scenarios x 13 methods.
# docs/studies.md lists every key. Numbers may be written 0.001, 1e-3 or 1/3, and
# {from: 10, to: 3000, count: 10} is a geometric grid, alone or inside a list.

name: paper # the results go to results/paper/
seed: 2026
replicates: 100
batch: 200 # fits of one method to one replicate in each of the first jobs; no number depends on it
share_jobs: true # a job fits all the methods to a few replicates, whose samples it draws once

# A joint method is tuned on the n_validation rows of one dataset (one), on that many in all
# (shared) or on that many from every dataset (each). `one` agrees best with the paper; see
# docs/reproduction.md. The same fits give the others, in other-validation/ and third-validation/.
validation: one
center: false # subtract each dataset's training means, which fits intercepts
scale: false # give each training column a mean square of 1

# A setting takes these values, then its scenario's, then its table's.
design:
  datasets: 5 # M
  blocks: 10 # p = blocks x block_size
  block_size: 10
  signal_blocks: 2 # the leading blocks, whose coefficients are precision x alpha
  noise_sd: 1
  n: 200 # training rows in each dataset
  n_validation: 200
  n_test: 1000

# The last value of alpha is repeated to fill a block.
scenarios:
  ring: {graph: ring, alpha: [1, 1/3]}
  hub: {graph: hub, alpha: [1, 1/4]}
  random: {graph: random, alpha: [1, 1/3]}

tables:
  homogeneity: {}
  heterogeneity: {heterogeneity: 0.3} # the chance that a dataset's second block has no effect
  sensitivity: {edge_removal: 0.2} # homogeneity's samples, with edges missing from the graph

# FHT: each dataset fitted and tuned alone. IHM and IHT: all datasets at once, with one
# support (homogeneous) or a support for each (heterogeneous).
# A path has n_lams values of lambda, from the least that zeroes every coefficient down to
# lam_min_ratio of it. Adaptive weights, which the graph methods use, need the longer path.
# With lam_max_ratio, tuning chooses only among the values up to that share of the largest. For SIL
# this is a reading of the paper (docs/reproduction.md), not advice for a study of your own.
methods:
  - name: Lasso
    type: FHT
    module: competitors.lasso
    options: &uniform_path {n_lams: 25, lam_min_ratio: 0.01}
  - name: Enet
    type: FHT
    module: competitors.enet
    options:
      <<: *uniform_path
      ridge: &ridges [0, {from: 0.001, to: 0.1, count: 5}]
  - name: SRIG
    type: FHT
    module: competitors.srig
    uses_graph: true
    options: &adaptive_path {n_lams: 25, lam_min_ratio: 0.007}

  - name: gLasso
    type: IHM
    module: competitors.glasso
    options: *uniform_path
  - name: L2 gMCP
    type: IHM
    module: competitors.gmcp
    options: &gmcp
      n_lams: 25
      lam_min_ratio: 0.03 # below this the fit is nearly least squares, and never chosen
      structure: homogeneous
      eta: {from: 1.5, to: 10, count: 10}
  - name: SIL-Lasso
    type: IHM
    module: competitors.sil_model
    uses_graph: true
    lam_max_ratio: &lower_part 0.084
    options: &sil
      <<: *adaptive_path
      penalty: lasso
      structure: homogeneous
      ridge: *ridges
  - name: SIL-MCP
    type: IHM
    module: competitors.sil_model
    uses_graph: true
    lam_max_ratio: *lower_part
    options: &sil_mcp
      <<: *sil
      penalty: mcp
      eta: {from: 10, to: 100, count: 10} # MCP bends by tau / eta, and adaptive tau is large
  - name: SIL-LS
    type: IHM
    module: competitors.sil_model
    uses_graph: true
    lam_max_ratio: *lower_part
    options: &sil_logsum
      <<: *sil
      penalty: logsum
      eta: {from: 0.2, to: 2, count: 10}

  - name: sgLasso
    type: IHT
    module: competitors.sglasso
    options:
      <<: *uniform_path
      mix: [0.1, 0.3, 0.5, 0.7, 0.9, 1] # 1 is the group lasso
  - name: L1 gMCP
    type: IHT
    module: competitors.gmcp
    options: {<<: *gmcp, structure: heterogeneous}
  - name: SIL-Lasso
    type: IHT
    module: competitors.sil_model
    uses_graph: true
    lam_max_ratio: *lower_part
    options: {<<: *sil, structure: heterogeneous, mix: [0.1, 0.3, 0.5, 0.7, 0.9]}
  - name: SIL-MCP
    type: IHT
    module: competitors.sil_model
    uses_graph: true
    lam_max_ratio: *lower_part
    options: {<<: *sil_mcp, structure: heterogeneous}
  - name: SIL-LS
    type: IHT
    module: competitors.sil_model
    uses_graph: true
    lam_max_ratio: *lower_part
    options: {<<: *sil_logsum, structure: heterogeneous}
