#include "execution/tracking.hpp"

namespace planner {
namespace {

enum class Motion { kStayed, kAdvanced, kStrayed };

Motion motion(const Timetable& timetable, TrainId train, const planner_state& state) {
    const Route& route = timetable.routes[train];
    const Progress& progress = timetable.progress[train];
    const int position = progress.position;
    const Node here = progress.arrived ? PLANNER_ARRIVED : position == kNone ? kNone : route[position].node;
    if (state.node == here) return Motion::kStayed;
    if (progress.arrived || position + 1 == count(route)) return Motion::kStrayed;
    const Node next = route[position + 1].node;
    const bool arrives = timetable.model->objective(train).is_target(next);
    return state.node == (arrives ? PLANNER_ARRIVED : next) ? Motion::kAdvanced : Motion::kStrayed;
}

}  // namespace

void check_states(const Problem& problem, std::span<const planner_state> states) {
    std::vector<bool> occupied(problem.network.resource_count());
    for (TrainId train = 0; train < count(states); ++train) {
        const planner_state& state = states[train];
        require(state.node >= PLANNER_ARRIVED && state.node < problem.network.size(),
                "a train is on no node");
        require(state.broken >= 0 && state.broken <= PLANNER_MAX_STEPS,
                "a breakdown's length is out of range");
        require(state.progress >= 0 && state.progress < problem.trains[train].speed.denominator,
                "a train's progress is out of range");
        if (state.node < 0) continue;
        require(!occupied[problem.network.resource(state.node)], "two trains are on the same cell");
        occupied[problem.network.resource(state.node)] = true;
    }
}

void update_readiness(Timetable& timetable, TrainId id, const planner_state& state) {
    const Problem& problem = timetable.problem();
    const Train& train = problem.trains[id];
    Progress& progress = timetable.progress[id];
    progress.broken_until = timetable.now + state.broken;
    if (progress.position == kNone) {
        const Step repaired = progress.broken_until + (problem.rules.broken_entry ? 0 : 1);
        progress.ready = std::max({timetable.now + 1, train.earliest_entry, repaired});
        progress.carry = state.progress;
        return;
    }
    Waypoint& here = timetable.routes[id][progress.position];
    const bool saved = problem.rules.saved_actions && state.committed != 0;
    progress.branch =
        saved ? problem.network.successor(here.node, static_cast<Action>(state.committed)) : kNone;
    const bool stopped = state.motion == PLANNER_STOPPED;
    here.halted = here.halted || stopped;
    progress.halted = here.halted;
    const bool forced = !progress.standing;
    if (stopped && progress.moving && (forced || problem.halt_collides(here.node))) ++progress.paid_halts;
    progress.standing = state.motion != PLANNER_MOVING || state.broken > 0;
    progress.moving = !progress.standing;
    progress.ready = progress.broken_until + train.speed.dwell(state.progress);
    progress.carry = train.speed.carry(state.progress);
}

Surprises track(Timetable& timetable, Step now, std::span<const planner_state> states) {
    Surprises surprises;
    timetable.now = now;
    std::vector<TrainId> advanced;
    for (TrainId train = 0; train < count(states); ++train) {
        const Motion seen = motion(timetable, train, states[train]);
        if (seen == Motion::kStrayed) surprises.strays.push_back(train);
        if (seen != Motion::kAdvanced) continue;
        advanced.push_back(train);
        const int position = timetable.progress[train].position;
        if (position != kNone) timetable.at(timetable.routes[train][position].node).erase(0);
    }
    for (TrainId train : advanced) {
        Progress& progress = timetable.progress[train];
        Waypoint& entered = timetable.routes[train][++progress.position];
        Occupancy& visits = timetable.at(entered.node);
        progress.pinned = false;
        if (visits[0].train != train) {
            surprises.strays.push_back(train);
            continue;
        }
        timetable.stale = timetable.stale || entered.enter != now;
        entered.enter = visits[0].enter = now;
        visits[0].pinned = false;
        progress.arrived = states[train].node == PLANNER_ARRIVED;
        if (progress.arrived) visits.erase(0);
    }
    std::ranges::sort(surprises.strays);
    for (TrainId train = 0; train < count(states); ++train) {
        Progress& progress = timetable.progress[train];
        if (progress.arrived || std::ranges::binary_search(surprises.strays, train)) continue;
        const bool newly_broken =
            states[train].broken > 0 && now + states[train].broken > progress.broken_until;
        update_readiness(timetable, train, states[train]);
        const Route& route = timetable.routes[train];
        if (progress.position + 1 == count(route)) continue;
        const bool on_map = progress.position != kNone;
        // A committed move that we did not order has no place in the orders; it may end as a stray.
        const bool binding = timetable.problem().rules.saved_actions ? !on_map : on_map;
        timetable.pin(train, progress.pinned && binding && states[train].committed);
        const bool must_halt = on_map && route[progress.position].stop != kNone && !progress.halted;
        if (progress.ready + (must_halt ? 1 : 0) > route[progress.position + 1].enter) {
            timetable.stale = true;
            surprises.breakdown = surprises.breakdown || newly_broken;
        }
    }
    return surprises;
}

}  // namespace planner
