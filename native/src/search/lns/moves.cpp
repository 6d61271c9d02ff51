#include "search/lns/moves.hpp"

#include <cassert>

#include "timetable/transaction.hpp"

namespace planner {

#ifdef NDEBUG
constexpr bool kChecksCosts = false;
#else
constexpr bool kChecksCosts = true;
#endif

template <class Find>
Outcome Mover::attempt(Timetable& timetable, std::span<const TrainId> trains, Cost tolerance,
                       const Find& find) {
    old_paths_.resize(std::max(old_paths_.size(), trains.size()));
    old_costs_.resize(trains.size());
    overstays_.resize(trains.size());
    Cost saved = 0;
    [[maybe_unused]] const Cost before = kChecksCosts ? timetable.total_cost() : 0;
    Transaction transaction(timetable);
    // Last first: each old cost then counts the risk with the same trains as the new one will.
    for (int index = count(trains) - 1; index >= 0; --index) {
        old_costs_[index] = timetable.cost(trains[index]);
        if (savings_) saved += timetable.penalty(trains[index]);
        old_paths_[index].assign(timetable.path(trains[index]).begin(), timetable.path(trains[index]).end());
        overstays_[index] = timetable.overstays(trains[index]);
        transaction.lift(trains[index]);
    }
    Cost gain = 0;
    for (int index = 0; index < count(trains); ++index) {
        if (!find(index, gain)) return {};
        gain += old_costs_[index] - timetable.cost(trains[index], timetable.past(trains[index]), path_);
        if (index + 1 == count(trains) && gain + tolerance < 0) return {};
        transaction.place(trains[index], path_);
        if (savings_) saved -= timetable.penalty(trains[index]);
    }
    if (savings_.value_or(0) + saved < 0) return {};
    transaction.commit();
    // Knock-on costs are sums of floats, rounded train by train.
    assert(std::abs(before - timetable.total_cost() - gain) <= kPoint / 10 + before / 100'000);
    remember(trains, gain);
    if (savings_) *savings_ += saved;
    return {true, gain};
}

Outcome Mover::replan(Timetable& timetable, std::span<const TrainId> trains, Cost tolerance, Budget& budget) {
    const LnsTuning& tuning = timetable.tuning().lns;
    return attempt(timetable, trains, tolerance, [&](int index, Cost gain) {
        if (index == 0) {
            // What the trains after each might gain, and so can lend to it.
            slacks_.assign(trains.size(), 0);
            for (int later = count(trains) - 1; later >= 0; --later) {
                budget.charge(count(old_paths_[later]));
                if (later == 0) break;
                const Cost delay = old_costs_[later] - ideal_cost(timetable, trains[later]);
                const Cost most = to_cost(tuning.bound_slack * timetable.problem().priority(trains[later]));
                slacks_[later - 1] = slacks_[later] + std::clamp<Cost>(delay, 0, most);
            }
        }
        SearchLimits limits{.bound = old_costs_[index] + gain + tolerance + slacks_[index] + 1,
                            .inflation = tuning.inflation,
                            .may_overstay = overstays_[index] != 0};
        if (!old_paths_[index].empty())
            limits.depart_from =
                old_paths_[index][0].enter - (index == 0 ? tuning.departure_window : tuning.later_window);
        if (!sipp_.search(timetable, trains[index], limits, budget, path_)) return false;
        // If the first keeps its path, the rest is a smaller move, which has its own turn.
        return index > 0 || path_ != old_paths_[0];
    });
}

Outcome Mover::adopt(Timetable& timetable, const Move& move) {
    return attempt(timetable, move.trains, move.tolerance, [&](int index, Cost) {
        path_ = move.paths[index];
        return timetable.fits(move.trains[index], path_);
    });
}

void Mover::remember(std::span<const TrainId> trains, Cost gain) {
    if (above_best_ == 0) savings_at_best_ = savings_;
    above_best_ = std::max<Cost>(above_best_ - gain, 0);
    if (above_best_ == 0) {
        way_back_.trains.clear();
        way_back_.paths.clear();
        return;
    }
    for (int index = 0; index < count(trains); ++index) {
        if (std::ranges::find(way_back_.trains, trains[index]) != way_back_.trains.end()) continue;
        way_back_.trains.push_back(trains[index]);
        way_back_.paths.push_back(old_paths_[index]);
    }
}

void Mover::return_to_best(Timetable& timetable) {
    if (above_best_ == 0) return;
    Transaction transaction(timetable);
    for (TrainId train : way_back_.trains) transaction.lift(train);
    for (int index = 0; index < count(way_back_.trains); ++index)
        transaction.place(way_back_.trains[index], way_back_.paths[index]);
    transaction.commit();
    savings_ = savings_at_best_;
    remember({}, above_best_);
}

}  // namespace planner
