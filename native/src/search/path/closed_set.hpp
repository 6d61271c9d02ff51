#pragma once

#include <vector>

#include "support/types.hpp"

namespace planner {

/// What a search has expanded of each state: a list for each node, all in one array that stays in the cache.
class ClosedSet {
public:
    void clear(int nodes) {
        for (const Record& record : records_) heads_[record.node] = kNone;
        records_.clear();
        heads_.resize(nodes, kNone);
    }

    /// Notes a step of entry for a state. False if one as early is known.
    bool lower(Node node, int state, Step enter) {
        for (int index = heads_[node]; index != kNone; index = records_[index].next) {
            Record& record = records_[index];
            if (record.state != state) continue;
            if (record.earliest <= enter) return false;
            record.earliest = enter;
            return true;
        }
        records_.push_back({node, state, heads_[node], enter});
        heads_[node] = count(records_) - 1;
        return true;
    }

private:
    struct Record {
        Node node;
        /// The gap and the stage.
        int state;
        int next;
        Step earliest;
    };

    std::vector<int> heads_;
    std::vector<Record> records_;
};

}  // namespace planner
