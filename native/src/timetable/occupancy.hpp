#pragma once

#include <algorithm>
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
    /// From which the train comes; see Network.
    std::uint8_t side = 0;
};
constexpr std::uint16_t kNobody = UINT16_MAX;
static_assert(PLANNER_MAX_TRAINS < kNobody);

/// The visits to one resource, in the order in which trains will pass it.
/// Visits never overlap, so the gaps between them are the resource's safe intervals. Gap g lies just before
/// visit g. At the indices -1 and size() there are sentinels, long before and long after all others.
class Occupancy {
public:
    [[nodiscard]] int size() const { return size_; }
    [[nodiscard]] const Visit& operator[](int index) const { return visits_[index + 1]; }
    [[nodiscard]] Visit& operator[](int index) { return visits_[index + 1]; }

    /// The first gap that is still open at `time`. Along a corridor, the last cell's is a good `guess`.
    [[nodiscard]] int gap_at(Step time, int guess = 0) const {
        const Visit* first = visits_.data();
        guess = std::min(guess, size_);
        if ((first[guess].enter <= time) & (first[guess + 1].enter > time)) return guess;
        // Without branches: this is the search's hottest loop, and they would be unpredictable.
        for (int length = size_ + 1; length > 1; length -= length / 2)
            first += first[length / 2].enter <= time ? length / 2 : 0;
        return static_cast<int>(first - visits_.data());
    }

    /// Among many trains, the search spends most of its time waiting for visits to come from memory.
    void prefetch(int guess) const { __builtin_prefetch(visits_.data() + std::min(guess, size_)); }

    /// The index of a train's first visit, which must exist. Works while times are out of date.
    [[nodiscard]] int first_visit_of(TrainId train) const {
        int index = 0;
        while ((*this)[index].train != train) ++index;
        return index;
    }

    void insert(int gap, const Visit& visit) { visits_.insert(visits_.begin() + gap + 1, visit), ++size_; }
    void erase(int index, int many = 1) {
        visits_.erase(visits_.begin() + index + 1, visits_.begin() + index + 1 + many), size_ -= many;
    }

private:
    std::vector<Visit> visits_{{-kNever, -kNever, kNobody}, {kNever, kNever, kNobody}};
    int size_ = 0;
};

}  // namespace planner
