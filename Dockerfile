# A submission for the Policy-based competitions; see docs/submitting.md.
ARG TAG=latest
FROM ghcr.io/flatland-association/flatland-baselines:${TAG}

USER root
RUN apt-get update && apt-get install -y --no-install-recommends g++ && rm -rf /var/lib/apt/lists/*

# The image's own Flatland stays: it is the one that the competition scores with.
ARG PYTHON="conda run -n flatland-baselines python"
COPY . /tmp/flatland-planner
RUN ${PYTHON} -m pip install cffi \
    && ${PYTHON} -m pip install --no-deps /tmp/flatland-planner \
    && rm -rf /tmp/flatland-planner

ENV POLICY=planner.policy.Policy
ENV OBS_BUILDER=flatland.envs.observations.FullEnvObservation
# Seconds per scenario: 5 hours for 35 scenarios, with a margin.
ENV PLANNER_TIME_LIMIT=450
