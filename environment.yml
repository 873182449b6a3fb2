# conda env create -f environment.yml && conda activate sil && pip install -e .
# The pins are those of requirements.txt; a test keeps the two in step.
name: sil
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.15 # the pinned numpy and scipy have no wheels for 3.15
  - pip
  - pip:
      - jinja2==3.1.6
      - jsonschema==4.26.0
      - markupsafe==3.0.4
      - matplotlib==3.11.2
      - networkx==3.6.1
      - numba==0.68.1
      - numpy==2.4.6
      - openpyxl==3.1.5
      - pandas==3.1.2
      - pillow==13.0.0
      - psutil==7.2.2
      - pygments==2.21.0
      - pyyaml==6.0.5
      - scikit-learn==1.9.1
      - scipy==1.17.1
      - snakemake==9.27.2
      - snakemake-executor-plugin-cluster-generic==1.0.9
      - snakemake-executor-plugin-slurm==2.8.0
      - threadpoolctl==3.8.0
      - tqdm==4.70.2
