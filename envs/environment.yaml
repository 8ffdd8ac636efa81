# The pins of requirements.txt, for conda users:
#   conda env create -f envs/environment.yaml && conda activate sportpol
name: sportpol
channels:
  - conda-forge
dependencies:
  - python=3.12
  - pip
  - pip:
      - --requirement requirements.txt
      - --editable ..
