#include "cost/scenario.hpp"

#include <tuple>

namespace planner {
namespace {

/// What a train's stop tables depend on, beside its own journey and shares.
auto common_terms(const Scenario& scenario) {
    const planner_objective& w = scenario.problem.weights;
    return std::tuple(scenario.problem.horizon, scenario.tuning.steering, scenario.end_price,
                      w.every_halt_collides, w.unreached_minimum, w.stop_missed, w.stop_late, w.stop_early,
                      w.collision, w.punctuality);
}

}  // namespace

Scenario::Scenario(std::shared_ptr<const Problem> given, Distances tables, Prices prices,
                   const Scenario* earlier)
    : shared_problem(std::move(given)),
      problem(*shared_problem),
      distances(std::move(tables)),
      tuning(prices.tuning),
      risk(std::move(prices.risk)),
      toll_shares(std::move(prices.toll_shares)),
      end_price(prices.end_price),
      entries_(problem.trains.size()) {
    const bool is_alike = earlier != nullptr && distances.shares_tables_with(earlier->distances) &&
                          distances.tolls() == earlier->distances.tolls() &&
                          common_terms(*this) == common_terms(*earlier);
    for (TrainId train = 0; train < count(entries_); ++train) {
        if (problem.trains[train].stops.empty()) continue;
        const bool is_unchanged = is_alike && problem.trains[train] == earlier->problem.trains[train] &&
                                  problem.priority(train) == earlier->problem.priority(train) &&
                                  toll_share(train) == earlier->toll_share(train);
        entries_[train].stop_tables =
            is_unchanged ? earlier->entries_[train].stop_tables : std::make_shared<StopTables>();
    }
}

std::shared_ptr<const Scenario> Scenario::of(Problem problem, Prices prices) {
    Distances distances(problem);
    return std::make_shared<Scenario>(std::make_shared<Problem>(std::move(problem)), std::move(distances),
                                      std::move(prices));
}

}  // namespace planner
