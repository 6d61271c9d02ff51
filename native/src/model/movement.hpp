#pragma once

#include "model/problem.hpp"

namespace planner {

inline bool is_stopped(const planner_state& state) {
    return state.motion == PLANNER_STOPPED || state.motion == PLANNER_BLOCKED;
}

/// The further steps for which a train cannot move. Where actions are saved, one that is repaired in the
/// middle of a cell stands for another.
inline Step steps_out_of_order(const Problem& problem, TrainId train, const planner_state& state) {
    return state.broken + (problem.rules.saved_actions && state.node >= 0 &&
                           state.motion == PLANNER_BROKEN_DOWN &&
                           problem.trains[train].speed.dwell(state.progress) > 1);
}

/// Whether an order to enter the map in step `step` can take effect, if the train does not break down then.
inline bool can_enter(const Problem& problem, TrainId train, const planner_state& state, Step step) {
    if (problem.rules.broken_entry) return true;
    if (state.broken > 0 || state.motion == PLANNER_WAITING) return false;
    return state.motion != PLANNER_BROKEN_DOWN || step + 1 >= problem.trains[train].earliest_entry;
}

/// Whether an order to stop would put a train on the map, as it does just after a breakdown at home.
inline bool stop_enters(const Problem& problem, TrainId train, const planner_state& state, Step step) {
    return state.node == kNone && state.motion == PLANNER_BROKEN_DOWN &&
           can_enter(problem, train, state, step);
}

/// The move that the simulator takes an action for, or kStop. It may go on with an earlier one.
inline Action effective_move(const Problem& problem, TrainId train, const planner_state& state,
                             Action action) {
    const auto earlier = static_cast<Action>(state.committed);
    const bool at_home = state.node == kNone;
    const Node node = at_home ? problem.trains[train].start : state.node;
    if (node < 0) return Action::kStop;
    if (problem.rules.commitment && at_home) return is_move(action) ? action : Action::kStop;
    if (problem.rules.commitment && is_move(earlier)) return earlier;
    if (action == Action::kNothing)
        action = !at_home && state.motion == PLANNER_MOVING ? Action::kForward : earlier;
    if (!is_move(action) || problem.network.successor(node, action) == kNone) return Action::kStop;
    if (is_move(earlier)) return earlier;
    return problem.network.successor(node, action) == problem.network.successor(node, Action::kForward)
               ? Action::kForward
               : action;
}

/// The node for which an action makes a train head, if it is able to; kNone if it tells it to stand.
inline Node heads_for(const Problem& problem, TrainId train, const planner_state& state, Action action) {
    const Action move = effective_move(problem, train, state, action);
    if (move == Action::kStop) return kNone;
    return state.node == kNone ? problem.trains[train].start : problem.network.successor(state.node, move);
}

}  // namespace planner
