#pragma once

#include <vector>

#include "support/types.hpp"

namespace planner {

/// What a search has expanded of each state: a list for each node, all in one array that stays in the cache.
class ClosedSet {
public:
    struct Record {
        Node node;
        /// The gap and the stage.
        int state;
        int next;
        /// The earliest step of entry.
        Step earliest = kNever;
        /// The latest step of entry that needed no further halt, and how often that has been raised.
        Step latest = 0;
        int later_visits = 0;
        /// What the first label had paid, in whole points.
        int paid = 0;
    };

    void clear(int nodes) {
        for (const Record& record : records_) heads_[record.node] = kNone;
        records_.clear();
        heads_.resize(nodes, kNone);
    }

    /// The state's record, which is a fresh one at first. Valid until the next call.
    Record& find(Node node, int state) {
        for (int index = heads_[node]; index != kNone; index = records_[index].next) {
            if (records_[index].state == state) return records_[index];
        }
        records_.push_back({node, state, heads_[node]});
        heads_[node] = count(records_) - 1;
        return records_.back();
    }

private:
    std::vector<int> heads_;
    std::vector<Record> records_;
};

}  // namespace planner
