#include "execution/wishes.hpp"

#include <utility>

#include "execution/recovery.hpp"
#include "model/movement.hpp"

namespace planner {
namespace {

/// What a wish would do to its train in the coming step.
struct Effect {
    enum Kind {
        kNoWish,
        /// Nothing: the train cannot move, or will go on with its committed move anyway.
        kIdle,
        kStands,
        /// It rolls towards `next` within its cell, or at least is bound to that branch.
        kSetsOff,
        kEnters,
        /// The timetable cannot allow for it.
        kUnsafe,
    };
    Kind kind;
    Node next = kNone;
};

Effect effect_of(const Timetable& timetable, const Situation& situation, TrainId train) {
    if (situation.wishes.empty() || situation.wishes[train] == PLANNER_NO_WISH) return {Effect::kNoWish};
    const Problem& problem = timetable.problem();
    const planner_state& state = situation.states[train];
    const auto wish = static_cast<Action>(situation.wishes[train]);
    const Step step = situation.now + 1;
    if (state.node == PLANNER_ARRIVED) return {Effect::kIdle};
    if (timetable.progress[train].arrived) return {wish == Action::kStop ? Effect::kIdle : Effect::kUnsafe};
    if (state.node >= 0 && problem.rules.commitment && state.committed) return {Effect::kIdle};
    const Node next = heads_for(problem, train, state, wish);
    if (next == kNone) return {Effect::kStands};
    if (problem.is_closed(next) || problem.is_closed(state.node)) return {Effect::kUnsafe};
    if (state.node == kNone) {
        if (can_enter(problem, train, state, step))
            return {step >= problem.trains[train].earliest_entry ? Effect::kEnters : Effect::kUnsafe, next};
        return {problem.rules.saved_actions && state.motion != PLANNER_WAITING ? Effect::kUnsafe
                                                                               : Effect::kIdle};
    }
    if (steps_out_of_order(problem, train, state) > 0)
        return {problem.rules.saved_actions ? Effect::kSetsOff : Effect::kIdle, next};
    return {problem.trains[train].speed.dwell(state.progress) > 1 ? Effect::kSetsOff : Effect::kEnters, next};
}

Node next_node(const Timetable& timetable, TrainId train) {
    const Route& route = timetable.routes[train];
    const int next = timetable.progress[train].position + 1;
    return next < count(route) ? route[next].node : kNone;
}

/// The train that stands on `node`, or kNone.
TrainId occupant(const Timetable& timetable, Node node) {
    const Occupancy& visits = timetable.at(node);
    if (visits.size() == 0) return kNone;
    const int position = timetable.progress[visits[0].train].position;
    return position != kNone && &timetable.at(timetable.routes[visits[0].train][position].node) == &visits
               ? visits[0].train
               : kNone;
}

/// Whether a move that the simulator refuses leaves the train as free as a halt would.
bool may_bump(const Timetable& timetable, TrainId train, const planner_state& state, Node next) {
    const planner_rules& rules = timetable.problem().rules;
    if (state.node == kNone) return !rules.saved_actions;
    return !rules.commitment && (!rules.saved_actions || next == next_node(timetable, train));
}

/// Makes a move of the train's own route sooner, if it is its turn. That takes nothing from anybody.
bool bring_forward(Timetable& timetable, TrainId train, Node next) {
    Progress& progress = timetable.progress[train];
    Route& route = timetable.routes[train];
    if (next_node(timetable, train) != next) return false;
    Occupancy& visits = timetable.at(next);
    Waypoint& entered = route[progress.position + 1];
    if (entered.enter != progress.ready) {
        const bool cuts_stop =
            progress.position != kNone && route[progress.position].stop != kNone && !progress.halted;
        if (visits[0].train != train) return false;
        if (timetable.model->objective(train).is_target(next)) visits[0].leave = progress.ready + 1;
        entered.enter = visits[0].enter = progress.ready;
        if (progress.position != kNone) timetable.at(route[progress.position].node)[0].leave = progress.ready;
        if (cuts_stop) route[progress.position].stop = kNone;
    }
    timetable.pin(train, true);
    return true;
}

}  // namespace

Changes Wishes::hold(Timetable& timetable, const Situation& situation) {
    Changes changes;
    holds_ = false;
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        Progress& progress = timetable.progress[train];
        const planner_state& state = situation.states[train];
        const Effect effect = effect_of(timetable, situation, train);
        const bool goes = effect.kind == Effect::kEnters || effect.kind == Effect::kSetsOff;
        if (effect.kind == Effect::kStands && !progress.pinned) {
            prolong_hold(progress.hold, situation.now + 1, timetable.tuning().amending);
            progress.hold.wished = holds_ = true;
        } else if (progress.hold.wished || (goes && progress.hold.since != 0)) {
            progress.hold = {};
        } else {
            continue;
        }
        if (!progress.arrived) review(timetable, train, state, changes);
    }
    return changes;
}

std::vector<TrainId> Wishes::grant(Timetable& timetable, const Situation& situation, Sipp& sipp,
                                   Budget& budget) {
    const planner_rules& rules = timetable.problem().rules;
    for (TrainId train = 0; train < count(situation.wishes); ++train) {
        const auto [kind, next] = effect_of(timetable, situation, train);
        Progress& progress = timetable.progress[train];
        if ((kind != Effect::kEnters && kind != Effect::kSetsOff) || progress.pinned) continue;
        const bool binds = kind == Effect::kEnters || rules.commitment;
        if (binds && bring_forward(timetable, train, next)) continue;
        if (binds || (rules.saved_actions && next_node(timetable, train) != next))
            replan(timetable, train, next, binds, sipp, budget);
        if (binds) continue;
        Progress& granted = timetable.progress[train];
        granted.eager = !rules.saved_actions || next_node(timetable, train) == next;
        if (granted.eager && rules.saved_actions) granted.branch = next;
    }
    return std::exchange(displaced_, {});
}

void Wishes::replan(Timetable& timetable, TrainId train, Node next, bool binds, Sipp& sipp, Budget& budget) {
    if (budget.spent() || !timetable.model->objective(train).to_target(next).reachable()) return;
    if (binds && occupant(timetable, next) != kNone && timetable.at(next)[0].leave > timetable.now + 1)
        return;
    before_ = timetable;
    Recovery recovery(timetable, sipp, budget, timetable.tuning().amending.trial_attempts, true);
    recovery.lift(train);
    if (!binds) timetable.progress[train].branch = next;
    const Step end = timetable.problem().rules.horizon;
    const auto is_lost = [&](TrainId other) {
        return timetable.arrival(other) > end && before_->arrival(other) <= end;
    };
    if ((!binds || recovery.force_move(train, next)) && recovery.plan_all() &&
        std::ranges::none_of(recovery.replanned(), is_lost)) {
        displaced_.insert(displaced_.end(), recovery.displaced().begin(), recovery.displaced().end());
    } else {
        std::swap(timetable, *before_);
    }
}

void Wishes::answer(const Timetable& timetable, const Situation& situation, std::span<Action> actions) const {
    const Problem& problem = timetable.problem();
    for (TrainId train = 0; train < count(situation.wishes); ++train) {
        const auto [kind, next] = effect_of(timetable, situation, train);
        const planner_state& state = situation.states[train];
        const Progress& progress = timetable.progress[train];
        const auto wish = static_cast<Action>(situation.wishes[train]);
        bool granted = kind == Effect::kIdle || kind == Effect::kStands;
        if (kind == Effect::kSetsOff) {
            const bool binds = problem.rules.commitment || problem.rules.saved_actions;
            granted = (progress.eager || progress.order == Order::kRoll) &&
                      (!binds || next_node(timetable, train) == next);
        } else if (kind == Effect::kEnters && progress.order == Order::kMove) {
            granted = next_node(timetable, train) == next;
        } else if (kind == Effect::kEnters) {
            const TrainId obstacle = occupant(timetable, next);
            granted = obstacle != kNone && timetable.progress[obstacle].order != Order::kMove &&
                      may_bump(timetable, train, state, next);
        }
        if (!granted) continue;
        const bool would_enter =
            kind == Effect::kStands && stop_enters(problem, train, state, situation.now + 1);
        actions[train] = would_enter ? Action::kNothing : wish;
    }
}

}  // namespace planner
