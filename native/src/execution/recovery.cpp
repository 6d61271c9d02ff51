#include "execution/recovery.hpp"

#include <utility>

#include "execution/tracking.hpp"

namespace planner {

Recovery::Recovery(Timetable& timetable, Sipp& sipp, Budget& budget, int attempts, bool keeps_pins)
    : timetable_(timetable),
      sipp_(sipp),
      budget_(budget),
      most_attempts_(attempts),
      keeps_pins_(keeps_pins),
      attempts_(timetable.routes.size()),
      lifted_(timetable.routes.size()) {}

void Recovery::withdraw(TrainId train, const planner_state& state) {
    Route past = std::exchange(timetable_.routes[train], {});
    Progress& progress = timetable_.progress[train];
    const int position = progress.position;
    for (int index = std::max(position, 0); index < count(past); ++index)
        timetable_.at(past[index].node).erase_train(train);
    const Objective& objective = timetable_.model->objective(train);
    past.resize(state.node == kNone ? 0 : position + 1, Waypoint{kNone, 0});
    if (!past.empty() && objective.is_target(past.back().node)) past.pop_back();
    if (!past.empty() && !past.back().halted) past.back().stop = kNone;
    progress = Progress{.moving = progress.moving, .paid_halts = progress.paid_halts};
    progress.arrived = state.node == PLANNER_ARRIVED || (state.node >= 0 && objective.is_target(state.node));
    withdrawn_.emplace_back(train, std::move(past));
}

void Recovery::settle(std::span<const planner_state> states) {
    const Problem& problem = timetable_.problem();
    for (auto& [train, past] : std::exchange(withdrawn_, {})) {
        Route& route = timetable_.routes[train] = std::move(past);
        Progress& progress = timetable_.progress[train];
        if (progress.arrived) {
            const std::vector<Node>& targets = problem.destinations[problem.trains[train].destination];
            const auto ahead =
                route.empty() ? std::span<const Node>() : problem.network.successors(route.back().node);
            const auto reached = std::ranges::find_first_of(targets, ahead);
            if (!targets.empty())
                route.push_back(
                    {.node = reached != targets.end() ? *reached : targets[0], .enter = timetable_.now});
            progress.position = count(route) - 1;
        } else if (states[train].node == kNone) {
            update_readiness(timetable_, train, states[train]);
            displaced_.push_back(train);
        } else {
            put_on(train, states[train]);
        }
    }
}

void Recovery::put_on(TrainId train, const planner_state& state) {
    Route& route = timetable_.routes[train];
    Progress& progress = timetable_.progress[train];
    if (route.empty() || route.back().node != state.node)
        route.push_back({.node = state.node, .enter = timetable_.now});
    progress.position = count(route) - 1;
    update_readiness(timetable_, train, state);
    clear(state.node, 0, progress.ready + 1 + timetable_.problem().headway);
    timetable_.at(state.node)
        .insert(0, {route.back().enter, progress.ready, static_cast<std::uint16_t>(train)});
    lifted_[train] = true;
    queue_.push_back(train);
}

void Recovery::lift(TrainId train) {
    timetable_.lift(train);
    lifted_[train] = true;
    queue_.push_front(train);
}

void Recovery::lift_or_displace(TrainId train) {
    if (timetable_.progress[train].anchor() != kNone) return lift(train);
    timetable_.lift(train);
    displaced_.push_back(train);
}

bool Recovery::force_move(TrainId train, Node node) {
    const Problem& problem = timetable_.problem();
    Progress& progress = timetable_.progress[train];
    Route& route = timetable_.routes[train];
    Occupancy& visits = timetable_.at(node);
    const Step enter = progress.ready;
    const bool follows = visits.size() > 0 && visits[0].enter <= timetable_.now;
    if (follows) {
        const TrainId leader = visits[0].train;
        if (visits[0].leave + problem.clearance(leader, train) > enter ||
            (!route.empty() && timetable_.closes_ring(route.back().node, leader, enter)))
            return false;
    }
    const bool arrives = timetable_.model->objective(train).is_target(node);
    const Step dwell = problem.trains[train].speed.dwell(progress.carry);
    const Step leave = enter + (arrives ? 1 : dwell);
    if (!clear(node, follows, leave + std::max<Step>(problem.headway, problem.rules.index_order)))
        return false;
    if (!route.empty() && !progress.halted) route.back().stop = kNone;
    route.push_back({.node = node, .enter = enter, .dwell = static_cast<std::int16_t>(dwell)});
    visits.insert(follows, {enter, leave, static_cast<std::uint16_t>(train), true});
    progress.pinned = true;
    if (arrives) std::erase(queue_, train);
    return true;
}

void Recovery::follow(std::span<const TrainId> order) {
    std::vector<TrainId> others(queue_.begin(), queue_.end());
    std::erase_if(others, [&](TrainId train) { return std::ranges::find(order, train) != order.end(); });
    queue_.assign(others.begin(), others.end());
    for (TrainId train : order) {
        const bool needs_route = lifted_[train] || timetable_.routes[train].empty();
        if (timetable_.is_open(train) && needs_route && std::ranges::find(queue_, train) == queue_.end())
            queue_.push_back(train);
    }
}

bool Recovery::plan_all() {
    bool gave_up = false;
    while (!queue_.empty()) {
        const TrainId train = queue_.front();
        queue_.pop_front();
        const bool hopeless = ++attempts_[train] > most_attempts_ || budget_.stopped() ||
                              (attempts_[train] > 2 && budget_.spent());
        if ((!hopeless && try_plan(train)) || timetable_.routes[train].empty()) continue;
        const Waypoint anchor = timetable_.routes[train].back();
        if (!clear(anchor.node, timetable_.at(anchor.node).gap_at(anchor.enter), kNever)) return false;
        if (!hopeless && (try_plan(train) || (unpark_all_but(train) && try_plan(train)))) continue;
        if (hopeless && keeps_pins_) return false;
        timetable_.place(train, {timetable_.routes[train].back()});
        lifted_[train] = false;
        gave_up |= hopeless;
        if (!hopeless) parked_.push_back(train);
    }
    return !gave_up && parked_.empty();
}

bool Recovery::try_plan(TrainId train) {
    if (!sipp_.search(timetable_, train, {.may_stay = false}, budget_, path_)) return false;
    if (!timetable_.routes[train].empty() && std::ranges::find(replanned_, train) == replanned_.end())
        replanned_.push_back(train);
    timetable_.place(train, path_);
    lifted_[train] = false;
    return true;
}

bool Recovery::clear(Node node, int first, Step until) {
    const Occupancy& visits = timetable_.at(node);
    while (visits.size() > first && (visits[first].enter < until || visits[first].pinned)) {
        if (!evict(visits[first].train, node)) return false;
    }
    return true;
}

bool Recovery::evict(TrainId train, Node node) {
    Progress& progress = timetable_.progress[train];
    if (progress.pinned &&
        &timetable_.at(timetable_.routes[train][progress.anchor()].node) == &timetable_.at(node)) {
        if (keeps_pins_) return false;
        // If the train makes its committed move all the same, it is a stray in its turn.
        timetable_.pin(train, false);
    }
    timetable_.lift(train);
    std::erase(parked_, train);
    if (timetable_.routes[train].empty()) {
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
        timetable_.lift(other);
        lifted_[other] = true;
        queue_.push_back(other);
    }
    return any;
}

}  // namespace planner
