# snakemake --cores 2 --configfile config/my-study.yaml      writes results/my-study/
extends: config.yaml
validation: each # tune every method on the validation rows of all datasets
compare_with_paper: false # true compares each cell with the paper's, and marks methods not in it
baseline: My method # the paired differences are the other methods minus this one

# A short trial. Delete these three lines for the paper's whole study with your method in it.
replicates: 5
only_tables: [homogeneity]
only_methods: [Lasso, IHM SIL-Lasso, My method]

extra_methods:
  - name: My method
    # label: 'Mine ($\ell_0$)' # its name in tables and figures, which may hold mathematics
    type: IHM # called once with all datasets; FHT would call it on each alone
    module: competitors.my_method # competitors/my_method.py
    options: {sizes: [5, 10, 15, 20, 25, 30, 40, 60]}
