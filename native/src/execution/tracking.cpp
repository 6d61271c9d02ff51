#include "execution/tracking.hpp"

#include "model/movement.hpp"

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

/// Whether a train that has not left its waypoint was told to, and could have.
bool is_held(const Timetable& timetable, TrainId train, const planner_state& state) {
    const Progress& progress = timetable.progress[train];
    const Route& route = timetable.routes[train];
    if (progress.order == Order::kStand || state.broken > 0 || !is_stopped(state) ||
        progress.position + 1 == count(route))
        return false;
    return progress.order == Order::kRoll ||
           timetable.at(route[progress.position + 1].node)[0].train == train;
}

}  // namespace

void prolong_hold(Hold& hold, Step step, const AmendingTuning& tuning) {
    if (hold.since == 0) hold.since = step;
    const Step lasted = step - hold.since + 1;
    const auto expected = static_cast<Step>(
        std::min<double>(tuning.least_hold + tuning.hold_growth * lasted, PLANNER_MAX_STEPS));
    // Each new estimate amends the timetable, so the last one stands until half of it is used up.
    if (lasted >= tuning.hold_patience && hold.until < step + expected / 2) hold.until = step + expected;
    hold.until = std::max(hold.until, step);
}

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
        require(state.motion >= 0 && state.motion <= PLANNER_WAITING && state.committed >= 0 &&
                    state.committed <= 3,
                "a train's motion or action is unknown");
        if (state.node < 0) continue;
        require(!occupied[problem.network.resource(state.node)], "two trains are on the same cell");
        occupied[problem.network.resource(state.node)] = true;
    }
}

void update_readiness(Timetable& timetable, TrainId id, const planner_state& state) {
    const Problem& problem = timetable.problem();
    const Train& train = problem.trains[id];
    Progress& progress = timetable.progress[id];
    Step until = std::max(timetable.now + steps_out_of_order(problem, id, state), progress.hold.until);
    const Step last = std::max(problem.further_notice() - 1, timetable.now + 1);
    if (problem.is_closed(state.node == kNone ? train.start : state.node)) until = last;
    progress.blocked_until = until > last + timetable.tuning().amending.usual_breakdown ? last : until;
    if (progress.position == kNone) {
        const bool enters_broken = problem.rules.broken_entry && until == timetable.now + state.broken &&
                                   until != progress.hold.until;
        const Step repaired = progress.blocked_until + (enters_broken ? 0 : 1);
        progress.ready = std::max({timetable.now + 1, train.earliest_entry, repaired});
        progress.carry = state.progress;
        return;
    }
    Waypoint& here = timetable.routes[id][progress.position];
    const bool saved = problem.rules.saved_actions && state.committed != 0;
    progress.branch =
        saved ? problem.network.successor(here.node, static_cast<Action>(state.committed)) : kNone;
    const bool stopped = is_stopped(state);
    here.halted = here.halted || stopped;
    progress.halted = here.halted;
    const bool forced = state.motion == PLANNER_BLOCKED;
    if (stopped && progress.moving && (forced || problem.halt_collides(here.node))) ++progress.paid_halts;
    progress.standing = state.motion != PLANNER_MOVING || state.broken > 0;
    progress.moving = !progress.standing;
    progress.ready = progress.blocked_until + train.speed.dwell(state.progress);
    progress.carry = train.speed.carry(state.progress);
}

void review(Timetable& timetable, TrainId train, const planner_state& state, Changes& changes) {
    Progress& progress = timetable.progress[train];
    const Step now = timetable.now;
    const Step expected = progress.blocked_until;
    update_readiness(timetable, train, state);
    if (progress.blocked_until < expected && expected > now)
        changes.freed_from = std::min(changes.freed_from, expected + 1);
    const Route& route = timetable.routes[train];
    if (progress.position + 1 == count(route)) return;
    const bool must_halt =
        progress.position != kNone && route[progress.position].stop != kNone && !progress.halted;
    if (progress.ready + (must_halt ? 1 : 0) <= route[progress.position + 1].enter) return;
    timetable.stale = true;
    const Step usual =
        std::max(timetable.problem().rules.longest_breakdown, timetable.tuning().amending.usual_breakdown);
    if (progress.blocked_until > now + 1 + std::min(state.broken, usual)) changes.blocked.push_back(train);
    changes.breakdown |= state.broken > 0 && progress.blocked_until > expected;
}

Changes track(Timetable& timetable, Step now, std::span<const planner_state> states) {
    Changes changes;
    timetable.now = now;
    std::vector<TrainId> advanced;
    for (TrainId train = 0; train < count(states); ++train) {
        const Motion seen = motion(timetable, train, states[train]);
        if (seen == Motion::kStrayed) changes.strays.push_back(train);
        if (seen != Motion::kAdvanced) continue;
        advanced.push_back(train);
        const int position = timetable.progress[train].position;
        if (position != kNone) timetable.at(timetable.routes[train][position].node).erase(0);
    }
    for (TrainId train : advanced) {
        Progress& progress = timetable.progress[train];
        Route& route = timetable.routes[train];
        Waypoint& entered = route[progress.position + 1];
        Occupancy& visits = timetable.at(entered.node);
        if (visits[0].train != train) {
            changes.strays.push_back(train);
            continue;
        }
        if (progress.position != kNone && !route[progress.position].halted)
            route[progress.position].stop = kNone;
        ++progress.position;
        progress.pinned = false;
        progress.order = Order::kStand;
        progress.hold = {};
        timetable.stale = timetable.stale || entered.enter != now;
        changes.overdue = changes.overdue || entered.enter < now;
        entered.enter = visits[0].enter = now;
        visits[0].pinned = false;
        progress.arrived = states[train].node == PLANNER_ARRIVED;
        if (progress.arrived) visits.erase(0);
    }
    std::ranges::sort(changes.strays);
    for (TrainId train = 0; train < count(states); ++train) {
        Progress& progress = timetable.progress[train];
        const planner_state& state = states[train];
        if (progress.arrived || std::ranges::binary_search(changes.strays, train)) continue;
        const bool on_map = progress.position != kNone;
        if (is_held(timetable, train, state)) {
            prolong_hold(progress.hold, now, timetable.tuning().amending);
        } else if (on_map && state.motion == PLANNER_MOVING && state.broken == 0) {
            progress.hold = {};
        }
        progress.order = Order::kStand;
        progress.eager = false;
        // A committed move that we did not order has no place in the orders; it may end as a stray.
        const bool binding = timetable.problem().rules.saved_actions ? !on_map : on_map;
        timetable.pin(train, progress.pinned && binding && state.committed);
        review(timetable, train, state, changes);
        const Route& route = timetable.routes[train];
        if (progress.branch != kNone && progress.position + 1 < count(route) &&
            route[progress.position + 1].node != progress.branch) {
            changes.strays.insert(std::ranges::upper_bound(changes.strays, train), train);
        }
    }
    return changes;
}

}  // namespace planner
