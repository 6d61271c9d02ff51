#include "problem/instructions.hpp"

namespace planner {

Instructions::Instructions(const planner_instructions& given, const Network& network, int train_count)
    : treatments(train_count) {
    require(given.closure_count >= 0 && (given.closures != nullptr || given.closure_count == 0),
            "bad array of closures");
    require(
        given.treatment_count == 0 || (given.treatment_count == train_count && given.treatments != nullptr),
        "bad array of treatments");
    for (const planner_closure& closure : std::span(given.closures, given.closure_count)) {
        require(network.contains(closure.node), "a closed node is no node");
        require(closure.start >= 0 && closure.start <= closure.end && closure.end <= PLANNER_MAX_STEPS &&
                    closure.announced >= 0 && closure.announced <= PLANNER_MAX_STEPS,
                "a closure's steps are out of range");
        closures.push_back(
            {network.resource(closure.node), {closure.start, closure.end + 1}, closure.announced + 1});
    }
    for (TrainId train = 0; train < given.treatment_count; ++train) {
        const auto [priority, rank, locked] = given.treatments[train];
        require(priority >= 0.01 && priority <= 1000, "a priority is not within 0.01 to 1,000");
        require(rank >= kNone && rank < train_count, "a rank is out of range");
        treatments[train] = {priority, rank, locked != 0};
    }
}

}  // namespace planner
