#pragma once

#include <cmath>
#include <cstdint>
#include <stdexcept>
#include <string>

namespace planner {

using Node = std::int32_t;
using Resource = std::int32_t;
using TrainId = std::int32_t;
/// A step number of the simulator, or a number of steps.
using Step = std::int32_t;
/// Reward points in fixed point, so that equal costs compare equal.
using Cost = std::int64_t;

constexpr std::int32_t kNone = -1;
constexpr Step kNever = 1 << 29;
constexpr Cost kPoint = 4096;
constexpr Cost kInfinite = Cost{1} << 50;

inline Cost to_cost(double points) {
    return static_cast<Cost>(points * kPoint + 0.5);
}

/// A container's size as a signed number.
template <class Container>
int count(const Container& container) {
    return static_cast<int>(container.size());
}

/// Rejects bad input from the caller.
inline void require(bool condition, const char* message) {
    if (!condition) throw std::invalid_argument(message);
}

}  // namespace planner
