#pragma once

#include <cstdint>
#include <vector>

#include "model/types.hpp"

namespace planner {

/// The earliest time at which a search has expanded each state. Clearing it costs nothing.
class ClosedSet {
public:
    void clear() {
        size_ = 0;
        if (++epoch_ == 0) *this = ClosedSet();
    }

    /// Records the expansion, and returns false if the state was expanded no later than this before.
    bool improve(std::uint64_t state, Step time) {
        Slot& slot = find(state);
        const bool known = slot.epoch == epoch_;
        if (known && slot.time <= time) return false;
        slot = {state, time, epoch_};
        if (!known && 2 * ++size_ > slots_.size()) grow();
        return true;
    }

private:
    struct Slot {
        std::uint64_t state = 0;
        Step time = 0;
        std::uint32_t epoch = 0;
    };

    Slot& find(std::uint64_t state) {
        const std::size_t mask = slots_.size() - 1;
        std::size_t index = (state * 0x9E3779B97F4A7C15ULL) >> 40 & mask;
        while (slots_[index].epoch == epoch_ && slots_[index].state != state) index = (index + 1) & mask;
        return slots_[index];
    }

    void grow() {
        std::vector<Slot> old(2 * slots_.size());
        old.swap(slots_);
        for (const Slot& slot : old) {
            if (slot.epoch == epoch_) find(slot.state) = slot;
        }
    }

    std::vector<Slot> slots_ = std::vector<Slot>(1024);
    std::size_t size_ = 0;
    std::uint32_t epoch_ = 1;
};

}  // namespace planner
