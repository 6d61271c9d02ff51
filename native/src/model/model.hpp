#pragma once

#include <memory>
#include <mutex>
#include <vector>

#include "model/cost_to_go.hpp"

namespace planner {

/// A problem with its tuning, tolls, costs and heuristics. All threads share one; it builds each train's
/// tables when they are first needed.
class Model {
public:
    Model(const Problem& given, std::vector<std::uint8_t> tolls, const Tuning& chosen)
        : problem(given), tuning(chosen), distances(given, std::move(tolls)), entries_(given.trains.size()) {}

    [[nodiscard]] const Objective& objective(TrainId train) const {
        Entry& entry = entries_[train];
        std::call_once(entry.objective_built, [&] {
            entry.objective = std::make_unique<Objective>(problem, distances, train, tuning.steering);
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
    const Distances distances;

private:
    struct Entry {
        std::once_flag objective_built, cost_to_go_built;
        std::unique_ptr<Objective> objective;
        std::unique_ptr<CostToGo> cost_to_go;
    };

    mutable std::vector<Entry> entries_;
};

}  // namespace planner
