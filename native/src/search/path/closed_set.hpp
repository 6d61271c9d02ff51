#pragma once

#include <cstdint>
#include <vector>

#include "support/types.hpp"

namespace planner {

/// What a search has expanded of each state. Clearing it costs nothing.
class ClosedSet {
public:
    struct Record {
        /// The earliest step of entry.
        Step earliest = kNever;
        /// The latest step of entry that needed no further halt, and how often that has been raised.
        Step latest = 0;
        int later_visits = 0;
        /// What the first label had paid, in whole points.
        int paid = 0;
    };

    void clear() {
        size_ = 0;
        if (++epoch_ == 0) *this = ClosedSet();
    }

    /// The state's record, which is a fresh one at first. Valid until the next call.
    Record& operator[](std::uint64_t state) {
        if (2 * size_ >= slots_.size()) grow();
        Slot& slot = find(state);
        if (slot.epoch != epoch_) {
            slot = {state, epoch_, {}};
            ++size_;
        }
        return slot.record;
    }

private:
    struct Slot {
        std::uint64_t state = 0;
        std::uint32_t epoch = 0;
        Record record;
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
