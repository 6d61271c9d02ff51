#pragma once

#include <algorithm>

#include "random_problem.hpp"

/// The least of a simulator that lets the core run under sanitizers. The real ones are in tests/.
class StandIn {
public:
    StandIn(const RandomProblem& problem, planner::Random& random)
        : states(problem.trains.size(), {PLANNER_NOWHERE, 0, 0, 0, 0}),
          problem_(problem),
          random_(random),
          wanted_(states.size(), -1) {}

    void step(const std::vector<uint8_t>& actions) {
        std::vector<bool> moves(states.size());
        for (int train = 0; train < planner::count(states); ++train) {
            planner_state& state = states[train];
            const planner_train& given = problem_.trains[train];
            if (state.broken == 0 && random_.chance(problem_.rules.breakdown_rate))
                state.broken = 2 + random_.below(8);
            const bool goes = actions[train] >= 1 && actions[train] <= 3;
            state.motion = state.broken > 0           ? PLANNER_BROKEN_DOWN
                           : state.node >= 0 && !goes ? PLANNER_STOPPED
                                                      : PLANNER_MOVING;
            if (state.broken > 0 || !(goes || state.committed) || state.node == PLANNER_ARRIVED) continue;
            if (state.node >= 0 && state.progress + given.speed_numerator < given.speed_denominator) {
                state.progress += given.speed_numerator;
                continue;
            }
            if (!state.committed) {
                wanted_[train] =
                    state.node < 0 ? given.start : problem_.nodes[state.node].successors[actions[train] - 1];
            }
            moves[train] = wanted_[train] >= 0;
            state.committed = moves[train] && problem_.rules.commitment && state.node >= 0;
        }
        while (hold_one(moves)) {
        }
        for (int train = 0; train < planner::count(states); ++train) {
            if (moves[train]) move(train);
            states[train].broken = std::max(0, states[train].broken - 1);
        }
    }

    std::vector<planner_state> states;

private:
    [[nodiscard]] int resource(int node) const { return node < 0 ? -1 : problem_.nodes[node].resource; }

    bool hold_one(std::vector<bool>& moves) const {
        for (int train = 0; train < planner::count(states); ++train) {
            for (int other = 0; other < planner::count(states) && moves[train]; ++other) {
                const int wanted = resource(wanted_[train]);
                const bool is_there = other != train && resource(states[other].node) == wanted;
                const bool swaps = moves[other] && resource(wanted_[other]) == resource(states[train].node);
                const bool too_late = problem_.rules.index_order && other > train;
                const bool rival = other < train && moves[other] && resource(wanted_[other]) == wanted;
                if (!rival && !(is_there && (!moves[other] || swaps || too_late))) continue;
                moves[train] = false;
                return true;
            }
        }
        return false;
    }

    void move(int train) {
        planner_state& state = states[train];
        const planner_train& given = problem_.trains[train];
        if (state.node >= 0) state.progress += given.speed_numerator - given.speed_denominator;
        const auto targets = problem_.places.begin() + given.targets.first;
        const bool arrives = std::count(targets, targets + given.targets.count, wanted_[train]) > 0;
        state.node = arrives ? PLANNER_ARRIVED : wanted_[train];
        state.committed = 0;
    }

    const RandomProblem& problem_;
    planner::Random& random_;
    std::vector<int> wanted_;
};
