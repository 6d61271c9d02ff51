// How the Planner takes in changes of the world.
#include "execution/amending.hpp"
#include "execution/planner.hpp"
#include "execution/restoring.hpp"

namespace planner {

void Planner::resume(const Situation& situation, const std::vector<TrainId>& edited) {
    const std::vector<Progress> before = timetable_->progress;
    const bool goes_on = situation.now >= timetable_->now;
    Changes changes = restore_routes(situation, std::move(timetable_->routes));
    for (TrainId train = 0; train < count(before) && goes_on; ++train)
        timetable_->progress[train].paid_halts = before[train].paid_halts;
    changes.edited.insert(changes.edited.end(), edited.begin(), edited.end());
    last_planned_ = last_priced_ = situation.now;
    carry_on(changes, situation);
}

Changes Planner::restore_routes(const Situation& situation, std::vector<Route> routes) {
    const auto ends_late = [&](const Route& route) {
        return !route.empty() && route.back().enter > problem_.horizon;
    };
    if (std::ranges::any_of(routes, ends_late)) problem_.look_past_end();
    timetable_ = Timetable(*timetable_->model);
    timetable_->now = situation.now;
    return restore(*timetable_, std::move(routes), situation.states);
}

void Planner::carry_on(const Changes& changes, const Situation& situation) {
    planning_.reset({});
    amend(changes, situation.states);
    planning_.reset(by_priority(), tuning().careful);
    Budget limit = budget(options_.first_step_limit);
    planning_.run(*timetable_, sipp(), limit);
    const double seconds =
        tuning().amending.restart_seconds * timetable_->train_count() + situation.repair_seconds;
    if (options_.replanning == PLANNER_REPLANNING_NONE) return;
    Budget polishing(std::min(seconds, limit.remaining() / 2), true, &closing_);
    lns_.run(*timetable_, polishing, 1, 0);
}

void Planner::amend(const Changes& changes, std::span<const planner_state> states) {
    statistics_.recoveries += !changes.strays.empty() && statistics_.first_plan_seconds > 0;
    if (!changes.blocked.empty()) problem_.look_past_end();
    keeps_promise_ = false;
    Lns& lns = lns_.worker(0);
    lns.mover().keep_promise(false);
    Budget pause = budget(tuning().amending.recovery_seconds);
    plan_displaced(planner::amend(*timetable_, changes, states, retiming_, lns, pause));
}

void Planner::plan_displaced(std::span<const TrainId> trains) {
    lns_.worker(0).wake(trains);
    if (trains.empty()) return;
    planning_.put_first(trains);
    Budget following = budget(tuning().amending.following_seconds);
    planning_.run(*timetable_, sipp(), following);
}

void Planner::set_closures(std::span<const Node> nodes, std::span<const planner_state> states) {
    if (timetable_->stale) amend({}, states);
    std::vector<Node> were_closed;
    for (Node node = 0; node < problem_.network.size(); ++node) {
        if (problem_.is_closed(node)) were_closed.push_back(node);
    }
    problem_.set_closures(nodes);
    Changes changes;
    changes.closed = !nodes.empty();
    if (!std::ranges::all_of(were_closed, [&](Node node) { return problem_.is_closed(node); }))
        changes.freed_from = problem_.further_notice();
    for (TrainId train = 0; train < count(states); ++train) {
        if (!timetable_->progress[train].arrived) review(*timetable_, train, states[train], changes);
    }
    amend(changes, states);
}

void Planner::grant(Wishes& wishes, const Situation& situation) {
    problem_.look_past_end();
    const Changes changes = wishes.hold(*timetable_, situation);
    if (timetable_->stale || changes.need_amending()) amend(changes, situation.states);
    keeps_promise_ = false;
    Budget pause = budget(tuning().amending.recovery_seconds);
    plan_displaced(wishes.grant(*timetable_, situation, sipp(), pause));
}

void Planner::go_back_to(Timetable& earlier) {
    earlier.model = timetable_->model;
    std::swap(*timetable_, earlier);
    planning_.reset(by_priority(), tuning().careful);
}

}  // namespace planner
