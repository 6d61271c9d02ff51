#include "dispatch/tracking.hpp"

namespace planner {
namespace {

/// A breakdown that is longer than this, and than the published ones, was set by hand and may be called off.
constexpr Step kUsualBreakdown = 60;
/// A hold is taken seriously from its so-manyth step on. It is then expected to go on for as long as it has
/// lasted, and for so many steps more.
constexpr Step kHoldThreshold = 3;
constexpr Step kLeastHold = 10;

enum class Motion { kStayed, kAdvanced, kOffPlan };

Motion motion(const Timetable& timetable, TrainId train, const planner_state& state) {
    const Route& route = timetable.route(train);
    const Progress& progress = timetable.progress(train);
    const int position = progress.position;
    const Node here = progress.arrived ? PLANNER_ARRIVED : position == kNone ? kNone : route[position].node;
    if (state.node == here) return Motion::kStayed;
    if (progress.arrived || position + 1 == count(route)) return Motion::kOffPlan;
    const Node next = route[position + 1].node;
    const bool arrives = timetable.problem().is_target(train, next);
    return state.node == (arrives ? PLANNER_ARRIVED : next) ? Motion::kAdvanced : Motion::kOffPlan;
}

/// Whether a train that has not left its waypoint was told to, and could have.
bool is_held(const Timetable& timetable, TrainId train, const planner_state& state) {
    const Progress& progress = timetable.progress(train);
    const Route& route = timetable.route(train);
    if (progress.order == Order::kStand || state.broken > 0 || !is_stopped(state) ||
        progress.position + 1 == count(route))
        return false;
    return progress.order == Order::kRoll ||
           timetable.at(route[progress.position + 1].node)[0].train == train;
}

/// Sees what has become of a train's last order.
void follow_orders(Transaction& transaction, TrainId train, const planner_state& state, Changes& changes) {
    const Timetable& timetable = transaction.timetable;
    const Progress& progress = timetable.progress(train);
    Status& status = transaction.status(train);
    const bool on_map = progress.position != kNone;
    // The others keep their turns with a locked train anyway, so it is simply ordered to move until it does.
    if (is_held(timetable, train, state) && !timetable.problem().is_locked(train)) {
        prolong_hold(status.hold, timetable.now());
    } else if (on_map && state.motion == PLANNER_MOVING && state.broken == 0) {
        status.hold = {};
    }
    status.order = Order::kStand;
    status.eager = false;
    // A committed move that we did not order has no place in the orders; it may lead off the plan.
    transaction.pin(train,
                    progress.pinned && state.committed && timetable.problem().movement.order_stands(on_map));
    review(transaction, train, state, changes);
    const Node next = timetable.next_node(train);
    status.off_plan = progress.branch != kNone && next != kNone && next != progress.branch;
}

/// The longest breakdown that nobody is taken to have set by hand.
Step usual_breakdown(const Timetable& timetable) {
    return std::max(timetable.problem().rules.longest_breakdown, kUsualBreakdown);
}

/// Whether a delay may yet be called off, or a route still runs past the episode's end.
bool is_disturbed(const Timetable& timetable) {
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        const Progress& progress = timetable.progress(train);
        if (progress.arrived) continue;
        if (progress.hold.since != 0 ||
            progress.blocked_until > timetable.now() + 1 + usual_breakdown(timetable) ||
            (!timetable.route(train).empty() &&
             timetable.route(train).back().enter > timetable.problem().horizon))
            return true;
    }
    return timetable.problem().closures().last_beyond(timetable.now()) || timetable.problem().has_locks();
}

}  // namespace

void prolong_hold(Hold& hold, Step step) {
    if (hold.since == 0) hold.since = step;
    const Step lasted = step - hold.since + 1;
    const Step expected = std::min<Step>(kLeastHold + lasted, PLANNER_MAX_STEPS);
    // Each new estimate amends the timetable, so the last one stands until half of it is used up.
    if (lasted >= kHoldThreshold && hold.until < step + expected / 2) hold.until = step + expected;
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

void update_readiness(Transaction& transaction, TrainId id, const planner_state& state) {
    const Timetable& timetable = transaction.timetable;
    const Problem& problem = timetable.problem();
    const Train& train = problem.trains[id];
    const Progress& progress = timetable.progress(id);
    Status& status = transaction.status(id);
    status.breakdown = state.broken == 0 ? 0 : std::max(status.breakdown, state.broken + 1);
    Step until = std::max(timetable.now() + problem.movement.steps_out_of_order(problem.trains[id], state),
                          progress.hold.until);
    const Step last = std::max(problem.further_notice() - 1, timetable.now() + 1);
    if (problem.is_torn_up(state.node == kNone ? train.start : state.node)) until = last;
    status.blocked_until = until > last + kUsualBreakdown ? last : until;
    if (progress.position == kNone) {
        const bool enters_broken = problem.movement.enters_while_broken() &&
                                   until == timetable.now() + state.broken && until != progress.hold.until;
        const Step repaired = progress.blocked_until + (enters_broken ? 0 : 1);
        status.ready = std::max({timetable.now() + 1, train.earliest_entry, repaired});
        status.carry = state.progress;
        return;
    }
    const Waypoint& here = timetable.route(id)[progress.position];
    const bool saved = problem.movement.setting_off_fixes_branch() && state.committed != 0;
    status.branch =
        saved ? problem.network.successor(here.node, static_cast<Action>(state.committed)) : kNone;
    const bool stopped = is_stopped(state);
    if (stopped && !here.halted) transaction.mark_halted(id);
    status.halted = here.halted;
    const bool forced = state.motion == PLANNER_BLOCKED;
    if (stopped && progress.moving && (forced || problem.halt_collides(here.node))) ++status.paid_halts;
    status.standing = state.motion != PLANNER_MOVING || state.broken > 0;
    status.moving = !progress.standing;
    status.ready = progress.blocked_until + train.speed.dwell(state.progress);
    status.carry = train.speed.carry(state.progress);
}

void review(Transaction& transaction, TrainId train, const planner_state& state, Changes& changes) {
    const Timetable& timetable = transaction.timetable;
    const Progress& progress = timetable.progress(train);
    const Step now = timetable.now();
    const Step expected = progress.blocked_until;
    update_readiness(transaction, train, state);
    if (progress.blocked_until < expected && expected > now)
        changes.freed_from = std::min(changes.freed_from, expected + 1);
    const Route& route = timetable.route(train);
    if (progress.position + 1 == count(route)) return;
    const bool must_halt =
        progress.position != kNone && route[progress.position].stop != kNone && !progress.halted;
    if (progress.ready + (must_halt ? 1 : 0) <= route[progress.position + 1].enter) return;
    transaction.retime_if(true);
    if (progress.blocked_until > now + 1 + std::min(state.broken, usual_breakdown(timetable)))
        changes.blocked.push_back(train);
    changes.breakdown |= state.broken > 0 && progress.blocked_until > expected;
}

Changes track(Timetable& timetable, Step now, std::span<const planner_state> states) {
    Changes changes;
    Transaction transaction(timetable);
    transaction.set_seen(now, states);
    std::vector<TrainId> advanced;
    for (TrainId train = 0; train < count(states); ++train) {
        const Motion seen = motion(timetable, train, states[train]);
        if (seen == Motion::kOffPlan) transaction.status(train).off_plan = true;
        if (seen != Motion::kAdvanced) continue;
        advanced.push_back(train);
        transaction.leave(train);
    }
    for (TrainId train : advanced) {
        const Waypoint& entered = timetable.route(train)[timetable.progress(train).position + 1];
        Status& status = transaction.status(train);
        status.off_plan = timetable.at(entered.node)[0].train != train;
        if (status.off_plan) continue;
        status.order = Order::kStand;
        status.hold = {};
        changes.overdue = changes.overdue || entered.enter < now;
        transaction.advance(train, states[train].node == PLANNER_ARRIVED);
    }
    for (TrainId train = 0; train < count(states); ++train) {
        const Progress& progress = timetable.progress(train);
        if (!progress.arrived && !progress.off_plan)
            follow_orders(transaction, train, states[train], changes);
        if (progress.off_plan) changes.off_plan.push_back(train);
    }
    if (timetable.plans_past_end()) transaction.plan_past_end(is_disturbed(timetable));
    transaction.commit();
    return changes;
}

}  // namespace planner
