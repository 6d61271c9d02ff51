#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "cost/cost_to_go.hpp"
#include "cost/risk.hpp"

namespace planner {

/// A problem with its tuning, tolls, costs and heuristics. An episode has one, which all threads and all
/// copies of its timetable share. It builds each train's tables when they are first needed, and changes only
/// while no search runs.
class Model {
public:
    Model(const Problem& given, const Distances& tables, const Tuning& chosen)
        : problem(given), distances(tables) {
        reprice(chosen, {});
    }

    /// `toll_shares` has the share of the tolls that each train pays; all of them if it is empty.
    void reprice(const Tuning& chosen, std::vector<double> toll_shares) {
        tuning = chosen;
        toll_shares_ = std::move(toll_shares);
        entries_ = std::vector<Entry>(problem.trains.size());
    }

    [[nodiscard]] const Objective& objective(TrainId train) const {
        return entries_[train].objective.get(problem, distances, train, tuning.steering,
                                             toll_shares_.empty() ? 1 : toll_shares_[train]);
    }
    [[nodiscard]] const CostToGo& cost_to_go(TrainId train) const {
        return entries_[train].cost_to_go.get(problem, distances, problem.trains[train], objective(train));
    }

    const Problem& problem;
    const Distances& distances;
    Tuning tuning;
    Risk risk;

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
    };

    std::vector<double> toll_shares_;
    mutable std::vector<Entry> entries_;
};

}  // namespace planner
