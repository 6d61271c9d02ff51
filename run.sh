#!/bin/sh
# What the evaluation server starts.
set -eu
cd "$(dirname "$0")"
# The image has the core built. Elsewhere it is compiled here, from the sources.
python -c 'from planner.engine.library import load; load()' 2>/dev/null ||
    python -m pip install --quiet --no-deps -e .
# A server may start its evaluator long after us.
export PLANNER_EVALUATOR_WAIT="${PLANNER_EVALUATOR_WAIT:-1800}"
exec python run.py
