# The AIcrowd submission for Flatland 3, where no Dockerfile is used; see docs/submitting.md.
name: flatland-planner
channels:
  - conda-forge
dependencies:
  - python=3.11
  - cxx-compiler  # for C++20, whatever the age of the server's base image
  - pip
  - pip:
      - -e .[flatland3]  # builds the core, and pins flatland-rl 3.0.15
