#include "repair/recovery.hpp"

#include <utility>

#include "dispatch/tracking.hpp"
#include "repair/locks.hpp"

namespace planner {
namespace {

/// How often a train is planned before it is given up: where it must have a route, and in a trial.
constexpr int kAttempts = 40;
constexpr int kTrialAttempts = 6;
/// With each attempt beyond those of a trial, a train waits for so many steps more before it leaves.
constexpr Step kPause = 8;

}  // namespace

Withdrawn withdraw(Transaction& transaction, std::span<const TrainId> trains,
                   std::span<const planner_state> states) {
    Withdrawn withdrawn;
    for (TrainId train : trains) {
        if (transaction.timetable.problem().is_locked(train)) throw LockError(train, "it has left its route");
        const int position = transaction.timetable.progress(train).position;
        Route past = transaction.withdraw(train);
        past.resize(states[train].node == kNone ? 0 : position + 1);
        if (!past.empty() && transaction.timetable.problem().is_target(train, past.back().node))
            past.pop_back();
        if (!past.empty() && !past.back().halted) past.back().stop = kNone;
        withdrawn.emplace_back(train, std::move(past));
    }
    return withdrawn;
}

Recovery::Recovery(Transaction& transaction, Sipp& sipp, Budget& budget, bool is_trial)
    : transaction_(transaction),
      timetable_(transaction.timetable),
      sipp_(sipp),
      budget_(budget),
      is_trial_(is_trial),
      attempts_(timetable_.train_count()),
      lifted_(timetable_.train_count()) {}

void Recovery::settle(Withdrawn withdrawn, std::span<const planner_state> states) {
    const Problem& problem = timetable_.problem();
    for (auto& [train, past] : withdrawn) {
        const Node node = states[train].node;
        if (node == PLANNER_ARRIVED || (node >= 0 && timetable_.problem().is_target(train, node))) {
            const std::vector<Node>& targets = problem.destinations[problem.trains[train].destination];
            const auto ahead =
                past.empty() ? std::span<const Node>() : problem.network.successors(past.back().node);
            const auto reached = std::ranges::find_first_of(targets, ahead);
            if (!targets.empty())
                past.push_back({reached != targets.end() ? *reached : targets[0], timetable_.now()});
            transaction_.set_past(train, past, true);
        } else if (node == kNone) {
            update_readiness(transaction_, train, states[train]);
            displaced_.push_back(train);
        } else {
            if (past.empty() || past.back().node != node) past.push_back({node, timetable_.now()});
            transaction_.set_past(train, past, false);
            update_readiness(transaction_, train, states[train]);
            clear(node, 0, timetable_.progress(train).ready + 1 + problem.movement.headway());
            transaction_.occupy(train);
            lifted_[train] = true;
            queue_.push_back(train);
        }
    }
}

void Recovery::lift(TrainId train) {
    transaction_.lift(train);
    lifted_[train] = true;
    queue_.push_front(train);
}

void Recovery::lift_or_displace(TrainId train) {
    if (timetable_.progress(train).anchor() != kNone) return lift(train);
    transaction_.lift(train);
    displaced_.push_back(train);
}

bool Recovery::force_move(TrainId train, Node node) {
    const Problem& problem = timetable_.problem();
    const Progress& progress = timetable_.progress(train);
    const Route& route = timetable_.route(train);
    const Occupancy& visits = timetable_.at(node);
    const Step enter = progress.ready;
    const bool follows = visits.size() > 0 && visits[0].enter <= timetable_.now();
    if (follows) {
        const TrainId leader = visits[0].train;
        if (problem.first_entry(train, leader, visits[0].leave) > enter ||
            (!route.empty() && timetable_.closes_ring(route.back().node, leader, enter)))
            return false;
    }
    const bool arrives = timetable_.problem().is_target(train, node);
    const Step dwell = problem.trains[train].speed.dwell(progress.carry);
    const Step leave = enter + (arrives ? 1 : dwell);
    if (problem.is_closed(node, enter, leave) ||
        !clear(node, follows, leave + problem.movement.widest_clearance()))
        return false;
    transaction_.force_move(train, {.node = node, .enter = enter, .dwell = static_cast<std::int16_t>(dwell)},
                            follows);
    if (arrives) std::erase(queue_, train);
    return true;
}

void Recovery::follow(std::span<const TrainId> order) {
    std::vector<TrainId> others(queue_.begin(), queue_.end());
    std::erase_if(others, [&](TrainId train) { return std::ranges::find(order, train) != order.end(); });
    queue_.assign(others.begin(), others.end());
    for (TrainId train : order) {
        const bool needs_route = lifted_[train] || timetable_.route(train).empty();
        if (timetable_.is_open(train) && needs_route && std::ranges::find(queue_, train) == queue_.end())
            queue_.push_back(train);
    }
}

bool Recovery::plan_all() {
    bool gave_up = false;
    while (!queue_.empty()) {
        const TrainId train = queue_.front();
        queue_.pop_front();
        const bool is_given_up = ++attempts_[train] > (is_trial_ ? kTrialAttempts : kAttempts) ||
                                 budget_.stopped() ||
                                 ((is_trial_ || attempts_[train] > 2) && budget_.spent());
        if ((!is_given_up && try_plan(train)) || timetable_.route(train).empty()) continue;
        const Waypoint anchor = timetable_.route(train).back();
        if (!clear(anchor.node, timetable_.at(anchor.node).gap_at(anchor.enter), kNever)) return false;
        if (!is_given_up && try_plan_after_pause(train)) continue;
        if (!is_given_up && (try_plan(train) || (unpark_all_but(train) && try_plan(train)))) continue;
        // It cannot get out before its cell closes. A wish must not bring that about.
        const bool is_caught = timetable_.problem().is_closed(anchor.node, timetable_.now() + 1, kNever) &&
                               !timetable_.progress(train).pinned;
        if (!is_given_up && is_caught && try_plan(train, true)) continue;
        if (is_given_up && is_trial_) return false;
        transaction_.place(train, Path{timetable_.route(train).back()});
        lifted_[train] = false;
        gave_up |= is_given_up;
        if (!is_given_up) parked_.push_back(train);
    }
    return !gave_up && parked_.empty();
}

bool Recovery::try_plan(TrainId train, bool may_overstay) {
    if (!sipp_.search(timetable_, train, {.may_stay = false, .may_overstay = may_overstay}, budget_, path_))
        return false;
    place_path(train);
    return true;
}

bool Recovery::try_plan_after_pause(TrainId train) {
    const Step pause = kPause * (attempts_[train] - kTrialAttempts);
    if (pause <= 0 || timetable_.progress(train).pinned) return false;
    transaction_.status(train).ready += pause;
    const bool is_found = sipp_.search(timetable_, train, {.may_stay = false}, budget_, path_);
    transaction_.status(train).ready -= pause;
    if (is_found) place_path(train);
    return is_found;
}

void Recovery::place_path(TrainId train) {
    if (!timetable_.route(train).empty() && std::ranges::find(replanned_, train) == replanned_.end())
        replanned_.push_back(train);
    transaction_.place(train, path_);
    lifted_[train] = false;
}

bool Recovery::clear(Node node, int first, Step until) {
    const Occupancy& visits = timetable_.at(node);
    while (visits.size() > first && (visits[first].enter < until || visits[first].pinned)) {
        if (!evict(visits[first].train, node)) return false;
    }
    return true;
}

bool Recovery::evict(TrainId train, Node node) {
    const Progress& progress = timetable_.progress(train);
    if (timetable_.problem().is_locked(train)) {
        if (is_trial_) return false;
        throw LockError(train, "another train is in its way and cannot get out of it");
    }
    if (progress.pinned &&
        &timetable_.at(timetable_.route(train)[progress.anchor()].node) == &timetable_.at(node)) {
        if (is_trial_) return false;
        // If the train makes its committed move all the same, it is off the plan in its turn.
        transaction_.pin(train, false);
    }
    transaction_.lift(train);
    std::erase(parked_, train);
    if (timetable_.route(train).empty()) {
        lifted_[train] = false;
        std::erase(queue_, train);
        displaced_.push_back(train);
    } else if (!lifted_[train]) {
        lifted_[train] = true;
        queue_.insert(queue_.begin() + random_.below(std::min(count(queue_), 3) + 1), train);
    }
    return true;
}

bool Recovery::unpark_all_but(TrainId train) {
    std::erase(parked_, train);
    const bool any = !parked_.empty();
    for (TrainId other : std::exchange(parked_, {})) {
        transaction_.lift(other);
        lifted_[other] = true;
        queue_.push_back(other);
    }
    return any;
}

}  // namespace planner
