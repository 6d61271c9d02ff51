#pragma once

#include <memory>
#include <mutex>
#include <vector>

#include "model/cost_to_go.hpp"
#include "model/risk.hpp"

namespace planner {

/// A problem with its tuning, tolls, costs and heuristics. All threads share one; it builds each train's
/// tables when they are first needed.
class Model {
public:
    /// `toll_shares` has the share of the tolls that each train pays; all of them if it is empty.
    Model(const Problem& given, const Distances& tables, const Tuning& chosen,
          std::vector<double> toll_shares = {})
        : problem(given),
          tuning(chosen),
          distances(tables),
          toll_shares_(std::move(toll_shares)),
          entries_(given.trains.size()) {}

    [[nodiscard]] const Objective& objective(TrainId train) const {
        Entry& entry = entries_[train];
        std::call_once(entry.objective_built, [&] {
            entry.objective = std::make_unique<Objective>(problem, distances, train, tuning.steering,
                                                          toll_shares_.empty() ? 1 : toll_shares_[train]);
        });
        return *entry.objective;
    }

    [[nodiscard]] const CostToGo& cost_to_go(TrainId train) const {
        Entry& entry = entries_[train];
        std::call_once(entry.cost_to_go_built, [&] {
            entry.cost_to_go =
                std::make_unique<CostToGo>(problem, distances, problem.trains[train], objective(train));
        });
        return *entry.cost_to_go;
    }

    const Problem& problem;
    const Tuning tuning;
    const Distances& distances;
    /// Changes as breakdowns are seen, but only while no search runs.
    Risk risk;

private:
    struct Entry {
        std::once_flag objective_built, cost_to_go_built;
        std::unique_ptr<Objective> objective;
        std::unique_ptr<CostToGo> cost_to_go;
    };

    std::vector<double> toll_shares_;
    mutable std::vector<Entry> entries_;
};

}  // namespace planner
