#include "search/path/time_shift.hpp"

namespace planner {

bool TimeShift::applies(const Timetable& timetable, TrainId train) {
    const Progress& progress = timetable.progress(train);
    return timetable.tuning().risk.longest_shift > 0 && timetable.scenario().risk.reach() > 0 &&
           (progress.anchor() == kNone || (progress.standing && !progress.pinned));
}

void TimeShift::improve(const Timetable& timetable, TrainId train, Path& path, Budget& budget) {
    const int first = timetable.progress(train).anchor() == kNone ? 0 : 1;
    if (!applies(timetable, train) || count(path) <= first ||
        !timetable.scenario().objective(train).is_target(path.back().node))
        return;
    const Risk& risk = timetable.scenario().risk;
    const Step limit = timetable.tuning().risk.longest_shift;
    const Step ready = timetable.anchor_ready(train) + (first == 1 && path[0].stop != kNone ? 1 : 0);
    least_ = std::clamp(ready - path[first].enter, -limit, 0);
    most_ = std::clamp(timetable.problem().horizon - path.back().enter, 0, limit);
    if (first == 1) {
        const Occupancy& visits = timetable.at(path[0].node);
        const int gap = visits.gap_at(path[0].enter);
        if (gap < visits.size()) most_ = std::clamp(visits[gap].enter - 1 - path[1].enter, 0, most_);
        const Step closes = timetable.problem().next_window(path[0].node, timetable.now() + 1).from;
        if (closes >= path[1].enter) most_ = std::min(most_, closes - path[1].enter);
    }
    survey(timetable, train, path, first);
    budget.charge(2 * count(path) + most_ - least_);

    // The followers' speeds differ, but ours stands in for them: the caller judges by the true cost.
    knock_on_costs_.assign(meetings_.size(), 0);
    for (Step slack = 0; slack < risk.reach(); ++slack) {
        const float damage = risk.damage(train, slack);
        for (int index = least_ - origin_; index <= most_ - origin_; ++index)
            knock_on_costs_[index] += damage * (leaders_[index - slack] + followers_[index + slack]);
    }
    const auto cost = [&](Step shift) {
        return own_cost(timetable, train, path, first, shift) +
               static_cast<Cost>(knock_on_costs_[shift - origin_]);
    };
    Step best = 0;
    Cost best_cost = cost(0);
    for (int shift = origin_, met = 0; shift <= most_; ++shift) {
        met += meetings_[shift - origin_];
        if (met > 0 || shift < least_) continue;
        if (const Cost shifted = cost(shift); shifted < best_cost) {
            best = shift;
            best_cost = shifted;
        }
    }
    if (best == 0) return;
    shifted_ = path;
    const Train& given = timetable.problem().trains[train];
    for (int index = count(path) - 1; index >= 0; --index) {
        Waypoint& waypoint = shifted_[index];
        if (index >= first) waypoint.enter += best;
        if (index + 1 < count(path))
            waypoint.release = release_time(timetable.problem(), given, waypoint, shifted_[index + 1]);
    }
    if (timetable.fits(train, shifted_)) path = shifted_;
}

void TimeShift::survey(const Timetable& timetable, TrainId train, const Path& path, int first) {
    const Risk& risk = timetable.scenario().risk;
    origin_ = least_ - risk.reach();
    const int size = most_ + risk.reach() - origin_ + 1;
    meetings_.assign(size, 0);
    leaders_.assign(size, 0);
    followers_.assign(size, 0);
    stops_.clear();
    for (int index = 0; index + 1 < count(path); ++index) {
        if (path[index].stop != kNone) stops_.push_back(index);
    }
    for (int index = first, gap = 0; index < count(path); ++index) {
        const Resource resource = timetable.problem().network.resource(path[index].node);
        const Occupancy& visits = timetable.visits(resource);
        const Step enter = path[index].enter;
        const Step leave = index + 1 < count(path) ? path[index + 1].enter : enter + 1;
        const float own_hazard = risk.hazard(train) * risk.weight(resource);
        gap = visits.gap_at(enter + origin_, gap);
        for (int at = std::max(gap - 1, 0); at < visits.size(); ++at) {
            // The shifts that end our stay as this visit begins, and begin it as this one ends.
            const int before = visits[at].enter - leave - origin_;
            const int after = visits[at].leave - enter - origin_;
            if (before >= size) break;
            if (after < 0) continue;
            if (before >= 0) followers_[before] += own_hazard;
            if (after < size) leaders_[after] += risk.hazard(visits[at].train) * risk.weight(resource);
            // Both count as meetings too: trains that touch may be swapping cells.
            ++meetings_[std::max(before, 0)];
            if (after + 1 < size) --meetings_[after + 1];
        }
    }
}

Cost TimeShift::own_cost(const Timetable& timetable, TrainId train, const Path& path, int first,
                         Step shift) const {
    const Objective& objective = timetable.scenario().objective(train);
    Cost cost = objective.finish_cost(path.back().enter + shift) +
                (first == 1 ? objective.waiting_cost(path[0].node, 1) * shift : 0);
    for (int index : stops_) {
        const Stop& stop = timetable.problem().trains[train].stops[path[index].stop];
        cost += objective.late_stop_cost(stop, path[index].enter + (index >= first ? shift : 0)) +
                objective.early_stop_cost(stop, path[index + 1].enter + shift);
    }
    return cost;
}

}  // namespace planner
