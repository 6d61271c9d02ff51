#pragma once

#include <algorithm>

#include "problem/closures.hpp"
#include "problem/network.hpp"

namespace planner {

/// See planner_treatment.
struct Treatment {
    double priority = 1;
    int rank = kNone;
    bool is_locked = false;

    bool operator==(const Treatment&) const = default;
};

/// A checked copy of planner_instructions.
struct Instructions {
    /// None at all.
    explicit Instructions(int train_count) : treatments(train_count) {}
    /// Throws std::invalid_argument, naming the cause.
    Instructions(const planner_instructions& given, const Network& network, int train_count);

    [[nodiscard]] bool operator==(const Instructions&) const = default;
    [[nodiscard]] bool has_locks() const { return std::ranges::any_of(treatments, &Treatment::is_locked); }
    [[nodiscard]] bool has_same_locks(const Instructions& other) const {
        return std::ranges::equal(treatments, other.treatments, {}, &Treatment::is_locked,
                                  &Treatment::is_locked);
    }

    std::vector<Closure> closures;
    std::vector<Treatment> treatments;
};

}  // namespace planner
