#include "repair/wishes.hpp"

#include "repair/recovery.hpp"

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
    if (timetable.progress(train).arrived) return {wish == Action::kStop ? Effect::kIdle : Effect::kUnsafe};
    if (state.node >= 0 && problem.movement.order_stands(true) && state.committed) return {Effect::kIdle};
    const Node next = problem.movement.heads_for(problem.network, problem.trains[train], state, wish);
    if (next == kNone) return {Effect::kStands};
    if (problem.is_closed(next, step, step + 1) || problem.is_torn_up(state.node)) return {Effect::kUnsafe};
    if (state.node == kNone) {
        if (problem.movement.can_enter(problem.trains[train], state, step))
            return {step >= problem.trains[train].earliest_entry ? Effect::kEnters : Effect::kUnsafe, next};
        return {problem.movement.order_stands(false) && state.motion != PLANNER_WAITING ? Effect::kUnsafe
                                                                                        : Effect::kIdle};
    }
    if (problem.movement.steps_out_of_order(problem.trains[train], state) > 0)
        return {problem.movement.setting_off_fixes_branch() ? Effect::kSetsOff : Effect::kIdle, next};
    return {problem.trains[train].speed.dwell(state.progress) > 1 ? Effect::kSetsOff : Effect::kEnters, next};
}

/// Whether a move that the simulator refuses leaves the train as free as a halt would.
bool may_bump(const Timetable& timetable, TrainId train, const planner_state& state, Node next) {
    const MovementRules& movement = timetable.problem().movement;
    if (movement.order_stands(state.node != kNone)) return false;
    return state.node == kNone || !movement.setting_off_fixes_branch() || next == timetable.next_node(train);
}

/// Makes a move of the train's own route sooner, if it is its turn. That takes nothing from anybody.
bool bring_forward(Transaction& transaction, TrainId train, Node next) {
    const Timetable& timetable = transaction.timetable;
    const Progress& progress = timetable.progress(train);
    if (timetable.next_node(train) != next || !timetable.is_in_turn(train)) return false;
    if (timetable.route(train)[progress.position + 1].enter != progress.ready) {
        const Visit& first = timetable.at(next)[0];
        if (first.train != train || timetable.problem().is_closed(next, progress.ready, first.leave))
            return false;
        transaction.bring_forward(train);
    }
    transaction.pin(train, true);
    return true;
}

/// For a move to `next` in the coming step, or for setting off towards it.
void replan(Timetable& timetable, TrainId train, Node next, bool binds, Sipp& sipp, Budget& budget,
            std::vector<TrainId>& displaced) {
    if (budget.spent() || timetable.problem().is_locked(train) ||
        !timetable.scenario().objective(train).to_target(next).reachable())
        return;
    if (binds && timetable.occupant(next) != kNone && timetable.at(next)[0].leave > timetable.now() + 1)
        return;
    const Step end = timetable.problem().rules.horizon;
    std::vector<bool> in_time;
    for (TrainId other = 0; other < timetable.train_count(); ++other)
        in_time.push_back(timetable.arrival(other) <= end);
    Transaction transaction(timetable);
    Recovery recovery(transaction, sipp, budget, true);
    recovery.lift(train);
    if (!binds) transaction.status(train).branch = next;
    if ((binds && !recovery.force_move(train, next)) || !recovery.plan_all()) return;
    const auto is_lost = [&](TrainId other) { return in_time[other] && timetable.arrival(other) > end; };
    if (std::ranges::any_of(recovery.replanned(), is_lost)) return;
    transaction.commit();
    displaced.insert(displaced.end(), recovery.displaced().begin(), recovery.displaced().end());
}

}  // namespace

bool wishes_are_due(const Timetable& timetable, const Situation& situation) {
    return !situation.wishes.empty() ||
           std::ranges::any_of(timetable.state().progress,
                               [](const Progress& train) { return train.hold.wished; });
}

Changes hold_as_wished(Timetable& timetable, const Situation& situation) {
    Changes changes;
    Transaction transaction(timetable);
    transaction.plan_past_end(true);
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        const Progress& progress = timetable.progress(train);
        const planner_state& state = situation.states[train];
        const Effect effect = effect_of(timetable, situation, train);
        const bool goes = effect.kind == Effect::kEnters || effect.kind == Effect::kSetsOff;
        if (effect.kind == Effect::kStands && !progress.pinned) {
            Hold& hold = transaction.status(train).hold;
            prolong_hold(hold, situation.now + 1);
            hold.wished = true;
        } else if (progress.hold.wished || (goes && progress.hold.since != 0)) {
            transaction.status(train).hold = {};
        } else {
            continue;
        }
        if (!progress.arrived) review(transaction, train, state, changes);
    }
    transaction.commit();
    return changes;
}

std::vector<TrainId> move_as_wished(Timetable& timetable, const Situation& situation, Sipp& sipp,
                                    Budget& budget) {
    const MovementRules& movement = timetable.problem().movement;
    std::vector<TrainId> displaced;
    Transaction transaction(timetable);
    for (TrainId train = 0; train < count(situation.wishes); ++train) {
        const auto [kind, next] = effect_of(timetable, situation, train);
        if ((kind != Effect::kEnters && kind != Effect::kSetsOff) || timetable.progress(train).pinned)
            continue;
        const bool binds = kind == Effect::kEnters || movement.setting_off_commits();
        if (binds && bring_forward(transaction, train, next)) continue;
        if (binds || (movement.setting_off_fixes_branch() && timetable.next_node(train) != next))
            replan(timetable, train, next, binds, sipp, budget, displaced);
        if (binds) continue;
        Status& granted = transaction.status(train);
        granted.eager = !movement.setting_off_fixes_branch() || timetable.next_node(train) == next;
        if (granted.eager && movement.setting_off_fixes_branch()) granted.branch = next;
    }
    transaction.commit();
    return displaced;
}

void answer_wishes(const Timetable& timetable, const Situation& situation, std::span<Action> actions) {
    const Problem& problem = timetable.problem();
    for (TrainId train = 0; train < count(situation.wishes); ++train) {
        const auto [kind, next] = effect_of(timetable, situation, train);
        const planner_state& state = situation.states[train];
        const Progress& progress = timetable.progress(train);
        const auto wish = static_cast<Action>(situation.wishes[train]);
        bool granted = kind == Effect::kIdle || kind == Effect::kStands;
        if (kind == Effect::kSetsOff) {
            const bool binds =
                problem.movement.setting_off_commits() || problem.movement.setting_off_fixes_branch();
            granted = (progress.eager || progress.order == Order::kRoll) &&
                      (!binds || timetable.next_node(train) == next);
        } else if (kind == Effect::kEnters && progress.order == Order::kMove) {
            granted = timetable.next_node(train) == next;
        } else if (kind == Effect::kEnters) {
            const TrainId obstacle = timetable.occupant(next);
            granted = obstacle != kNone && timetable.progress(obstacle).order != Order::kMove &&
                      !timetable.progress(obstacle).hold.is_unannounced(situation.now) &&
                      may_bump(timetable, train, state, next);
        }
        if (!granted) continue;
        const bool would_enter =
            kind == Effect::kStands &&
            problem.movement.stop_enters(problem.trains[train], state, situation.now + 1);
        actions[train] = would_enter ? Action::kNothing : wish;
    }
}

}  // namespace planner
