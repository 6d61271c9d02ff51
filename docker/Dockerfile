# A submission for the Policy-based competitions. Build it from the checkout's root; see docs/submitting.md.
ARG TAG=
ARG BASE=${TAG:+ghcr.io/flatland-association/flatland-rl:${TAG}}
FROM ${BASE:-python:3.12-slim}

USER root
RUN command -v g++ || (apt-get update && apt-get install -y --no-install-recommends g++ && rm -rf /var/lib/apt/lists/*)

# A base image's own Flatland stays: it is the one that the competition scores with.
ARG PYTHON=python
ARG FLATLAND=4.2.6
RUN ${PYTHON} -c "import flatland" || ${PYTHON} -m pip install --no-cache-dir flatland-rl==${FLATLAND}

COPY . /tmp/flatland-planner
RUN ${PYTHON} -m pip install --no-cache-dir cffi \
    && ${PYTHON} -m pip install --no-cache-dir --no-deps /tmp/flatland-planner

ENV POLICY=planner.policy.Policy
ENV OBS_BUILDER=flatland.envs.observations.FullEnvObservation
# Seconds per scenario: 5 hours for 35 scenarios, with a margin.
ENV PLANNER_TIME_LIMIT=450

# A mismatch with the image's Python or Flatland fails here, and not on the server.
RUN ${PYTHON} /tmp/flatland-planner/docker/check.py && rm -rf /tmp/flatland-planner
