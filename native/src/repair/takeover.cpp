#include "repair/takeover.hpp"

#include <optional>

#include "repair/recovery.hpp"
#include "search/initial/orderings.hpp"

namespace planner {
namespace {

/// Fixed orders of priority are tried, with up to so many trains in all.
constexpr int kMostTrainsTried = 400;

/// The tuning's orderings, and then the first with ever more trains out of their place.
std::vector<TrainId> fixed_order(const Timetable& timetable, int number) {
    const auto& orderings = timetable.tuning().orderings;
    if (number < count(orderings)) return rank_trains(timetable.scenario(), orderings[number]);
    std::vector<TrainId> order = rank_trains(timetable.scenario(), orderings[number % 2]);
    Random random(number);
    for (int swaps = 0; swaps < std::min(number, count(order)); ++swaps) {
        const int first = random.below(count(order));
        std::swap(order[first], order[random.below(count(order))]);
    }
    return order;
}

}  // namespace

void take_over(Timetable& timetable, std::span<const TrainId> off_plan, std::span<const TrainId> order,
               Sipp& sipp, Budget& budget) {
    const std::vector<planner_state> states = timetable.state().seen;
    const int orders = !order.empty() ? 0 : kMostTrainsTried / std::max(timetable.train_count(), 10);
    std::optional<Timetable> best;
    std::pair<bool, Cost> best_standing;
    for (int number = 0; number == 0 || (number < orders && !budget.spent()); ++number) {
        Timetable trial = timetable;
        Transaction transaction(trial);
        Recovery recovery(transaction, sipp, budget, false);
        recovery.settle(withdraw(transaction, off_plan, states), states);
        if (!order.empty()) recovery.follow(order);
        if (orders > 0) recovery.follow(fixed_order(trial, number));
        const bool parks = !recovery.plan_all();
        recovery.follow(std::vector(recovery.displaced()));
        recovery.plan_all();
        transaction.commit();
        if (const std::pair standing(parks, trial.total_cost()); !best || standing < best_standing) {
            best = std::move(trial);
            best_standing = standing;
        }
    }
    timetable = std::move(*best);
}

}  // namespace planner
