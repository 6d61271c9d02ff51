#pragma once

#include <algorithm>
#include <functional>
#include <span>
#include <vector>

#include "support/types.hpp"

namespace planner {

/// The trains that wait for a route, or for a better one: by the step from which each is due, and then by
/// rank.
class Queue {
public:
    struct Entry {
        Step due;
        int rank;
        TrainId train;

        auto operator<=>(const Entry&) const = default;
    };

    Queue() = default;
    /// All are due at once.
    explicit Queue(std::span<const TrainId> by_rank) { put_first(by_rank); }

    void add(const Entry& entry) {
        heap_.push_back(entry);
        std::ranges::push_heap(heap_, std::greater{});
    }
    /// They are due at once, in their order, and before all that wait.
    void put_first(std::span<const TrainId> trains) {
        first_rank_ -= count(trains);
        for (int index = 0; index < count(trains); ++index) add({0, first_rank_ + index, trains[index]});
    }
    Entry pop() {
        std::ranges::pop_heap(heap_, std::greater{});
        const Entry entry = heap_.back();
        heap_.pop_back();
        return entry;
    }

    /// The step from which the first is due: 0 for at once, and kNever if none waits.
    [[nodiscard]] Step due() const { return heap_.empty() ? kNever : heap_.front().due; }
    [[nodiscard]] int size() const { return count(heap_); }
    [[nodiscard]] bool contains(TrainId train) const {
        return std::ranges::count(heap_, train, &Entry::train) > 0;
    }

private:
    std::vector<Entry> heap_;
    int first_rank_ = 0;
};

}  // namespace planner
