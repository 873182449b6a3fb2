# The paper's application study: 16 methods, and one more, on repeated 50/25/25 splits of each cohort.
#
#   snakemake --cores 2 --configfile config/application.yaml \
#       --config data=cohorts.csv graph=edges.tsv gene_sets=pathways.gmt
#
# Without files it runs on a small generated example. docs/application.md lists every key.

kind: application
name: application # the results go to results/application/
seed: 2026
replicates: 200 # splits, the same for every method
splits: within-cohorts # or leave-one-cohort-out, which tests on cohorts that the fit never saw
batch: 25 # splits in a method's first job; no number depends on it
tol: 1e-4 # looser than the solver's default, 2e-5

data: # a table or a folder of counts, or a list of one for each cohort
samples: # clinical sheets, if the outcome is not in those tables
graph: # networks, pathways or gene sets
gene_sets: # a GMT file; without it there is no enrichment
family: gaussian # or binomial; or cox, with the columns `time` and `event` in place of `outcome`
outcome: outcome # the data's columns; leave dataset or id empty if there is none
dataset: cohort
id: sample
keep: # the samples to use, as {column: [values]}; drop names those to leave out

top_genes: 30 # a method's most often selected genes, which are tested for enrichment
min_set_size: 5 # measured genes that a set needs to be tested

# Features and outcome are standardised on each split's training rows, so the grids have no
# units. A path of lambda starts at the least that zeroes every coefficient and has the same
# steps for every method; the costly rows of SIL stop four steps sooner.
# FHM: one model of the pooled cohorts. FHT: each cohort alone. IHM, IHT: all cohorts jointly.
methods:
  - &lasso
    name: Lasso
    type: FHM
    module: competitors.lasso
    options: &path {n_lams: 20, lam_min_ratio: 0.003}
  - &enet
    name: Enet
    type: FHM
    module: competitors.enet
    options:
      <<: *path
      ridge: [0, {from: 0.03, to: 30, count: 7}]
  - &srig
    name: SRIG
    type: FHM
    module: competitors.srig
    uses_graph: true
    options: *path

  - {<<: *lasso, type: FHT}
  - {<<: *enet, type: FHT}
  - {<<: *srig, type: FHT}

  - name: gLasso
    type: IHM
    module: competitors.glasso
    options: *path
  - name: L2 gMCP
    type: IHM
    module: competitors.gmcp
    options: &gmcp
      <<: *path
      structure: homogeneous
      eta: [0.3, 1.5, {from: 3, to: 3000, count: 7}]
  - name: SIL-Lasso
    type: IHM
    module: competitors.sil_model
    uses_graph: true
    options: &sil
      <<: *path
      penalty: lasso
      structure: homogeneous
      ridge: [0, 0.1, 1, 10]
  - name: SIL-MCP
    type: IHM
    module: competitors.sil_model
    uses_graph: true
    options: &sil_mcp
      <<: [&short_path {n_lams: 16, lam_min_ratio: 0.01}, *sil]
      penalty: mcp
      eta: {from: 0.3, to: 300, count: 4}
  - name: SIL-LS
    type: IHM
    module: competitors.sil_model
    uses_graph: true
    options: &sil_logsum
      <<: [*short_path, *sil]
      penalty: logsum
      eta: {from: 0.003, to: 3, count: 4}
  - name: SIL-Lasso + similarity # not in the paper: the cohorts may share values too
    type: IHM
    module: competitors.sil_model
    uses_graph: true
    options: {<<: [*short_path, *sil], ridge: [0.1, 1, 10], similarity: [0, 0.8, 0.97, 1]}

  - name: sgLasso
    type: IHT
    module: competitors.sglasso
    options:
      <<: *path
      mix: &mixes [0, 0.4, 0.7, 0.95]
  - name: L1 gMCP
    type: IHT
    module: competitors.gmcp
    options: {<<: *gmcp, structure: heterogeneous}
  - name: SIL-Lasso
    type: IHT
    module: competitors.sil_model
    uses_graph: true
    options: {<<: [*short_path, *sil], structure: heterogeneous, mix: *mixes}
  - name: SIL-MCP
    type: IHT
    module: competitors.sil_model
    uses_graph: true
    options: {<<: *sil_mcp, structure: heterogeneous}
  - name: SIL-LS
    type: IHT
    module: competitors.sil_model
    uses_graph: true
    options: {<<: *sil_logsum, structure: heterogeneous}
