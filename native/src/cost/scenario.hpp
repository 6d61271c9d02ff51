#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "cost/cost_to_go.hpp"
#include "cost/risk.hpp"

namespace planner {

/// What the search pays for a route, beside the problem's own weights.
struct Prices {
    Tuning tuning{};
    Risk risk{};
    /// The share of the tolls that each train pays; all of them if it is empty.
    std::vector<double> toll_shares{};
    EndPrice end_price{};
};

/// What is given: a problem with its instructions, its tables and its prices. It never changes, so any number
/// of threads and plans may share it. Each train's tables are built when they are first needed.
class Scenario {
public:
    /// It takes over those of an `earlier` scenario's tables that the change has not touched.
    Scenario(std::shared_ptr<const Problem> given, Distances tables, Prices prices,
             const Scenario* earlier = nullptr);
    /// Without tolls.
    [[nodiscard]] static std::shared_ptr<const Scenario> of(Problem problem, Prices prices = {});

    [[nodiscard]] const Objective& objective(TrainId train) const {
        return entries_[train].objective.get(problem, distances, train, tuning.steering, toll_share(train),
                                             end_price);
    }
    [[nodiscard]] const CostToGo& cost_to_go(TrainId train) const {
        Entry& entry = entries_[train];
        return entry.cost_to_go.get(problem, distances, problem.trains[train], objective(train),
                                    entry.stop_tables.get());
    }
    [[nodiscard]] double toll_share(TrainId train) const {
        return toll_shares.empty() ? 1 : toll_shares[train];
    }

    const std::shared_ptr<const Problem> shared_problem;
    const Problem& problem;
    const Distances distances;
    const Tuning tuning;
    const Risk risk;
    const std::vector<double> toll_shares;
    const EndPrice end_price;

private:
    /// Built by the first thread that asks. Asking again costs one load, which std::call_once does not.
    template <class T>
    class Lazy {
    public:
        const T& get(const auto&... arguments) {
            if (!is_built_.load(std::memory_order_acquire)) [[unlikely]] {
                std::call_once(once_, [&] { value_.emplace(arguments...); });
                is_built_.store(true, std::memory_order_release);
            }
            return *value_;
        }

    private:
        std::atomic<bool> is_built_ = false;
        std::once_flag once_;
        std::optional<T> value_;
    };
    struct Entry {
        Lazy<Objective> objective;
        Lazy<CostToGo> cost_to_go;
        /// Null for a train without stops.
        std::shared_ptr<StopTables> stop_tables;
    };

    mutable std::vector<Entry> entries_;
};

}  // namespace planner
