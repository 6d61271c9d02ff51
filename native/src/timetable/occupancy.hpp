#pragma once

#include <vector>

#include "planner.h"
#include "support/types.hpp"

namespace planner {

/// A train's stay on a resource, from step `enter` until just before step `leave`.
struct Visit {
    Step enter;
    Step leave;
    std::uint16_t train;
    /// The train is bound to enter next, so nobody may be put before it.
    bool pinned = false;
};
static_assert(PLANNER_MAX_TRAINS <= UINT16_MAX);

/// The visits to one resource, in the order in which trains will pass it.
/// Visits never overlap, so the gaps between them are the resource's safe intervals.
/// Gap g lies just before visit g.
class Occupancy {
public:
    [[nodiscard]] int size() const { return count(visits_); }
    [[nodiscard]] const Visit& operator[](int index) const { return visits_[index]; }
    [[nodiscard]] Visit& operator[](int index) { return visits_[index]; }

    /// The first gap that is still open at `time`. Along a corridor, the last cell's is a good `guess`.
    [[nodiscard]] int gap_at(Step time, int guess = 0) const {
        int length = size();
        if (length == 0) return 0;
        if (guess <= length && (guess == length || visits_[guess].enter > time) &&
            (guess == 0 || visits_[guess - 1].enter <= time)) {
            return guess;
        }
        // Without branches: this is the search's hottest loop, and they would be unpredictable.
        const Visit* first = visits_.data();
        while (length > 1) {
            const int half = length / 2;
            first += first[half].enter <= time ? half : 0;
            length -= half;
        }
        return static_cast<int>(first - visits_.data()) + (first->enter <= time ? 1 : 0);
    }

    /// Among many trains, the search spends most of its time waiting for visits to come from memory.
    void prefetch(int guess) const { __builtin_prefetch(visits_.data() + std::min(guess, size())); }

    /// The index of a train's first visit, which must exist. Works while times are out of date.
    [[nodiscard]] int first_visit_of(TrainId train) const {
        int index = 0;
        while (visits_[index].train != train) ++index;
        return index;
    }

    void insert(int gap, const Visit& visit) { visits_.insert(visits_.begin() + gap, visit); }
    void erase(int index) { visits_.erase(visits_.begin() + index); }
    void erase_train(TrainId train) {
        std::erase_if(visits_, [&](const Visit& visit) { return visit.train == train; });
    }
    void erase_after(Step time) { visits_.resize(gap_at(time)); }

private:
    std::vector<Visit> visits_;
};

}  // namespace planner
