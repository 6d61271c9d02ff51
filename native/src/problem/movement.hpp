#pragma once

#include "problem/network.hpp"
#include "problem/train.hpp"

namespace planner {

inline bool is_stopped(const planner_state& state) {
    return state.motion == PLANNER_STOPPED || state.motion == PLANNER_BLOCKED;
}

/// How the simulator moves trains. It alone reads the switches of planner_rules.
class MovementRules {
public:
    /// `headway` is the least number of steps for which a cell stays empty between two trains.
    MovementRules(const planner_rules& rules, Step headway) : rules_(rules), headway_(headway) {}

    /// Whether a train that sets off within its cell must leave it as soon as it can.
    [[nodiscard]] bool setting_off_commits() const { return rules_.commitment; }
    /// Whether it is then bound to a branch, though it may choose when to take it.
    [[nodiscard]] bool setting_off_fixes_branch() const { return rules_.saved_actions; }
    /// Whether an order to enter the next cell stands if it cannot be carried out at once.
    [[nodiscard]] bool order_stands(bool on_map) const {
        return on_map ? rules_.commitment : rules_.saved_actions;
    }
    [[nodiscard]] bool enters_while_broken() const { return rules_.broken_entry; }
    [[nodiscard]] bool moves_in_index_order() const { return rules_.index_order; }

    /// The steps for which a resource stays empty between two trains.
    [[nodiscard]] Step clearance(TrainId leader, TrainId follower) const {
        return rules_.index_order ? leader > follower : headway_;
    }
    [[nodiscard]] Step widest_clearance() const { return std::max<Step>(headway_, rules_.index_order); }
    [[nodiscard]] Step headway() const { return headway_; }

    /// The further steps for which a train cannot move. Where actions are saved, one that is repaired in the
    /// middle of a cell stands for another.
    [[nodiscard]] Step steps_out_of_order(const Train& train, const planner_state& state) const {
        return state.broken + (rules_.saved_actions && state.node >= 0 &&
                               state.motion == PLANNER_BROKEN_DOWN && train.speed.dwell(state.progress) > 1);
    }

    /// Whether an order to enter the map in step `step` can take effect, if the train does not break down
    /// then.
    [[nodiscard]] bool can_enter(const Train& train, const planner_state& state, Step step) const {
        if (rules_.broken_entry) return true;
        if (state.broken > 0 || state.motion == PLANNER_WAITING) return false;
        return state.motion != PLANNER_BROKEN_DOWN || step + 1 >= train.earliest_entry;
    }

    /// Whether an order to stop would put a train on the map, as it does just after a breakdown at home.
    [[nodiscard]] bool stop_enters(const Train& train, const planner_state& state, Step step) const {
        return state.node == kNone && state.motion == PLANNER_BROKEN_DOWN && can_enter(train, state, step);
    }

    /// The move that the simulator takes an action for, or kStop. It may go on with an earlier one.
    [[nodiscard]] Action effective_move(const Network& network, const Train& train,
                                        const planner_state& state, Action action) const {
        const auto earlier = static_cast<Action>(state.committed);
        const bool at_home = state.node == kNone;
        const Node node = at_home ? train.start : state.node;
        if (node < 0) return Action::kStop;
        if (rules_.commitment && at_home) return is_move(action) ? action : Action::kStop;
        if (rules_.commitment && is_move(earlier)) return earlier;
        if (action == Action::kNothing)
            action = !at_home && state.motion == PLANNER_MOVING ? Action::kForward : earlier;
        if (!is_move(action) || network.successor(node, action) == kNone) return Action::kStop;
        if (is_move(earlier)) return earlier;
        return network.successor(node, action) == network.successor(node, Action::kForward) ? Action::kForward
                                                                                            : action;
    }

    /// The node for which an action makes a train head, if it is able to; kNone if it tells it to stand.
    [[nodiscard]] Node heads_for(const Network& network, const Train& train, const planner_state& state,
                                 Action action) const {
        const Action move = effective_move(network, train, state, action);
        if (move == Action::kStop) return kNone;
        return state.node == kNone ? train.start : network.successor(state.node, move);
    }

private:
    planner_rules rules_;
    Step headway_;
};

}  // namespace planner
