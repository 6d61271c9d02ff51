#include "dispatch/mcp.hpp"

namespace planner {
namespace {

/// The train itself if it is first on its next resource; the train that is on that resource if it is
/// second only to that one; else kNone.
TrainId only_obstacle(const Timetable& timetable, TrainId train) {
    const Node next = timetable.next_node(train);
    const Occupancy& visits = timetable.at(next);
    return visits[0].train == train ? train : visits[1].train == train ? timetable.occupant(next) : kNone;
}

bool is_due(const Timetable& timetable, TrainId train, const planner_state& state) {
    const Progress& progress = timetable.progress(train);
    const Route& route = timetable.route(train);
    const Step step = timetable.now() + 1;
    if (progress.arrived || progress.position + 1 == count(route) || progress.ready > step) return false;
    if (timetable.problem().is_closed(route[progress.position + 1].node)) return false;
    if (progress.pinned && state.committed) return true;
    if (progress.position != kNone && route[progress.position].stop != kNone && !progress.halted)
        return false;
    return route[progress.position + 1].enter <= step;
}

}  // namespace

void Mcp::retract(Timetable& timetable) const {
    Transaction transaction(timetable);
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        if (!undecided_[train].pinned) transaction.pin(train, false);
        transaction.status(train) = undecided_[train];
    }
    transaction.commit();
}

void Mcp::decide(Timetable& timetable, std::span<const planner_state> states, std::span<Action> actions) {
    undecided_.clear();
    for (TrainId train = 0; train < count(states); ++train) undecided_.push_back(timetable.progress(train));
    choose_movers(timetable, states);
    const Problem& problem = timetable.problem();
    if (problem.weights.collision > 0 && problem.rules.breakdown_rate == 0 && !cautious_) {
        cautious_ = std::ranges::any_of(states, [](const planner_state& state) { return state.broken > 0; });
    }
    if (cautious_) keep_distance(timetable);
    Transaction transaction(timetable);
    for (TrainId train = 0; train < count(states); ++train)
        actions[train] = order(transaction, train, states[train]);
    transaction.commit();
}

void Mcp::choose_movers(const Timetable& timetable, std::span<const planner_state> states) {
    moves_.assign(states.size(), false);
    follower_.assign(states.size(), kNone);
    leader_.assign(states.size(), kNone);
    for (TrainId train = 0; train < count(states); ++train) {
        if (!is_due(timetable, train, states[train])) continue;
        const TrainId obstacle = only_obstacle(timetable, train);
        if (obstacle == kNone) continue;
        if (obstacle != train) {
            if (timetable.problem().movement.clearance(obstacle, train) > 0) continue;
            follower_[obstacle] = train;
            leader_[train] = obstacle;
        }
        moves_[train] = true;
    }
    // Starting from "all move" and taking back what cannot lets a ring of trains turn.
    for (TrainId train = 0; train < count(states); ++train) {
        if (!moves_[train]) hold_with_followers(follower_[train]);
    }
}

void Mcp::hold_with_followers(TrainId train) {
    for (; train != kNone && moves_[train]; train = follower_[train]) moves_[train] = false;
}

void Mcp::keep_distance(const Timetable& timetable) {
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        if (leader_[train] != kNone) continue;
        // Where a halt costs as much as the collision that it might avoid, the train goes on.
        TrainId follower = follower_[train];
        for (; follower != kNone; follower = follower_[follower]) {
            const int position = timetable.progress(follower).position;
            if (position == kNone ||
                !timetable.problem().halt_collides(timetable.route(follower)[position].node))
                break;
        }
        hold_with_followers(follower);
    }
}

Action Mcp::order(Transaction& transaction, TrainId id, const planner_state& state) const {
    const Timetable& timetable = transaction.timetable;
    const Problem& problem = timetable.problem();
    const Progress& progress = timetable.progress(id);
    // Some simulators see that a train is on its target only once it is told to move.
    if (progress.arrived)
        return state.node < 0 ? Action::kNothing : problem.network.action(state.node, kNone);
    Status& status = transaction.status(id);
    const Route& route = timetable.route(id);
    const Step step = timetable.now() + 1;
    const int next = progress.position + 1;
    const bool has_next = next < count(route);
    const auto heading = [&](int index) {
        return problem.network.action(route[index].node,
                                      index + 1 < count(route) ? route[index + 1].node : kNone);
    };
    if (moves_[id]) {
        transaction.pin(id, true);
        status.standing = false;
        status.order = Order::kMove;
        transaction.retime_if(route[next].enter != step);
        return heading(std::max(progress.position, 0));
    }
    Action action = Action::kNothing;
    Step ready = step + 1;
    if (progress.position != kNone) {
        const Step crossing = problem.trains[id].speed.dwell(state.progress);
        bool rolls = crossing > 1 && progress.ready <= timetable.now() + crossing &&
                     !(has_next && problem.is_closed(route[next].node));
        if (rolls && progress.standing && !progress.eager &&
            problem.halt_collides(route[progress.position].node)) {
            // To roll to the end of the cell and wait there would be a second halt.
            rolls = has_next && route[next].enter <= progress.ready;
        }
        if (rolls && problem.movement.setting_off_commits() && !progress.pinned) {
            // Setting off binds a slow train to its next cell, so that must be its turn already.
            rolls = has_next && route[next].enter <= progress.ready && timetable.is_in_turn(id);
            if (rolls) transaction.pin(id, true);
        }
        if (rolls && problem.movement.setting_off_fixes_branch()) {
            // Setting off fixes the branch, so it is put off for as long as that delays nothing.
            const bool may_choose = progress.branch == kNone &&
                                    problem.network.successors(route[progress.position].node).size() > 1;
            rolls = has_next && (progress.eager || !(may_choose && route[next].enter > progress.ready));
            if (rolls) status.branch = route[next].node;
        }
        action = rolls ? heading(progress.position) : Action::kStop;
        if (rolls) status.order = Order::kRoll;
        ready = step + crossing - (rolls ? 1 : 0);
        if (step <= problem.horizon) status.standing = !rolls;
        status.halted = progress.halted || (!rolls && state.broken == 0);
    }
    status.ready = std::max(progress.ready, ready);
    transaction.retime_if(has_next && route[next].enter < progress.ready);
    return action;
}

}  // namespace planner
