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
    if (timetable.problem().is_torn_up(route[progress.position + 1].node)) return false;
    if (progress.pinned && state.committed) return true;
    if (progress.position != kNone && route[progress.position].stop != kNone && !progress.halted)
        return false;
    return route[progress.position + 1].enter <= step;
}

/// By train, whether it enters its next node in the coming step.
std::vector<bool> choose_movers(const Timetable& timetable) {
    std::vector<bool> moves(timetable.train_count());
    // The train that enters this one's resource as it leaves.
    std::vector<TrainId> follower(moves.size(), kNone);
    for (TrainId train = 0; train < count(moves); ++train) {
        if (!is_due(timetable, train, timetable.state().seen[train])) continue;
        const TrainId obstacle = only_obstacle(timetable, train);
        if (obstacle == kNone) continue;
        if (obstacle != train) {
            if (timetable.problem().movement.clearance(obstacle, train) > 0) continue;
            follower[obstacle] = train;
        }
        moves[train] = true;
    }
    // Starting from "all move" and taking back what cannot lets a ring of trains turn.
    for (TrainId train = 0; train < count(moves); ++train) {
        if (moves[train]) continue;
        for (TrainId behind = follower[train]; behind != kNone && moves[behind]; behind = follower[behind])
            moves[behind] = false;
    }
    return moves;
}

Action order(const Timetable& timetable, TrainId id, bool moves, Decision& decision) {
    const planner_state& state = timetable.state().seen[id];
    const Problem& problem = timetable.problem();
    Progress& progress = decision.state.progress[id];
    // Some simulators see that a train is on its target only once it is told to move.
    if (progress.arrived)
        return state.node < 0 ? Action::kNothing : problem.network.action(state.node, kNone);
    const Route& route = timetable.route(id);
    const Step step = timetable.now() + 1;
    const int next = progress.position + 1;
    const bool has_next = next < count(route);
    const auto heading = [&](int index) {
        return problem.network.action(route[index].node,
                                      index + 1 < count(route) ? route[index + 1].node : kNone);
    };
    if (moves) {
        progress.pinned = true;
        progress.standing = false;
        progress.order = Order::kMove;
        decision.needs_retiming |= route[next].enter != step;
        return heading(std::max(progress.position, 0));
    }
    Action action = Action::kNothing;
    Step ready = step + 1;
    if (progress.position != kNone) {
        const Step crossing = problem.trains[id].speed.dwell(state.progress);
        bool rolls = crossing > 1 && progress.ready <= timetable.now() + crossing &&
                     !(has_next && problem.is_torn_up(route[next].node));
        if (rolls && progress.standing && !progress.eager &&
            problem.halt_collides(route[progress.position].node)) {
            // To roll to the end of the cell and wait there would be a second halt.
            rolls = has_next && route[next].enter <= progress.ready;
        }
        if (rolls && problem.movement.setting_off_commits() && !progress.pinned) {
            // Setting off binds a slow train to its next cell, so that must be its turn already.
            rolls = has_next && route[next].enter <= progress.ready && timetable.is_in_turn(id);
            if (rolls) progress.pinned = true;
        }
        if (rolls && problem.movement.setting_off_fixes_branch()) {
            // Setting off fixes the branch, so it is put off for as long as that delays nothing.
            const bool may_choose = progress.branch == kNone &&
                                    problem.network.successors(route[progress.position].node).size() > 1;
            rolls = has_next && (progress.eager || !(may_choose && route[next].enter > progress.ready));
            if (rolls) progress.branch = route[next].node;
        }
        action = rolls ? heading(progress.position) : Action::kStop;
        if (rolls) progress.order = Order::kRoll;
        ready = step + crossing - (rolls ? 1 : 0);
        if (step <= problem.horizon) progress.standing = !rolls;
        progress.halted = progress.halted || (!rolls && state.broken == 0);
    }
    progress.ready = std::max(progress.ready, ready);
    decision.needs_retiming |= has_next && route[next].enter < progress.ready;
    return action;
}

}  // namespace

Decision decide(const Timetable& timetable) {
    Decision decision{std::vector<Action>(timetable.train_count()), timetable.state()};
    const std::vector<bool> moves = choose_movers(timetable);
    for (TrainId train = 0; train < count(moves); ++train)
        decision.actions[train] = order(timetable, train, moves[train], decision);
    return decision;
}

}  // namespace planner
