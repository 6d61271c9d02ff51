# The AIcrowd submission, for Flatland 3; see docs/submitting.md. The Policy image is docker/Dockerfile.
ARG BASE=python:3.11-slim-bookworm
FROM ${BASE}

RUN apt-get update && apt-get install -y --no-install-recommends g++ && rm -rf /var/lib/apt/lists/*

# AIcrowd starts /home/aicrowd/run.sh as this user.
RUN useradd --create-home --uid 1001 aicrowd
WORKDIR /home/aicrowd
COPY --chown=1001:1001 . .

# The extra pins flatland-rl: the evaluator refuses a client of any other version.
ARG EXTRA=flatland3
RUN python -m pip install --no-cache-dir -e ".[${EXTRA}]"

USER aicrowd
RUN python -m planner generate /tmp/check --tests 0 --levels 0 \
    && python -m planner play /tmp/check --effort none \
    && rm -rf /tmp/check

CMD ["/home/aicrowd/run.sh"]
