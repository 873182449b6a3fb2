# The study's readings on the exploration seed, with the cheaper methods and 40 validation rows
# from each dataset.
# Each other file here changes one reading; docs/reproduction.md compares them.
extends: ../config.yaml
name: reading-default
seed: 1
validation: shared
only_methods: [Lasso, SRIG, gLasso, L2 gMCP, IHM SIL-Lasso]
