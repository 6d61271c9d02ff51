name: flatland-planner
channels:
  - conda-forge
dependencies:
  - python=3.11
  - cxx-compiler  # a C++20 compiler, whatever the age of the server's base image
  - pip
  - pip:
      - flatland-rl==4.3.0
      - cffi>=1.16
      - numpy<2
      - psutil
      - redis<8
      - rich>=13
      - setuptools>=77
