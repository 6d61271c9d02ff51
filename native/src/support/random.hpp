#pragma once

#include <cstdint>
#include <random>
#include <utility>

#include "support/types.hpp"

namespace planner {

/// Random choices that are the same with every standard library, unlike std's distributions.
class Random {
public:
    explicit Random(std::uint64_t seed) : engine_(seed) {}

    std::uint64_t next() { return engine_(); }
    /// From 0 to `limit` - 1.
    int below(int limit) {
        return static_cast<int>(((next() >> 32) * static_cast<std::uint64_t>(limit)) >> 32);
    }
    /// In (0, 1].
    double unit() { return static_cast<double>((next() >> 11) + 1) * 0x1p-53; }
    bool chance(double probability) { return unit() <= probability; }

    template <class Container>
    const auto& pick(const Container& items) {
        return items[below(count(items))];
    }
    template <class Container>
    void shuffle(Container& items) {
        for (int index = count(items) - 1; index > 0; --index)
            std::swap(items[index], items[below(index + 1)]);
    }

private:
    std::mt19937_64 engine_;
};

}  // namespace planner
