#pragma once

#include <string>

#include "support/types.hpp"

namespace planner {

/// A locked train cannot keep its route or its turn.
class LockError : public std::invalid_argument {
public:
    LockError(TrainId locked, const std::string& why)
        : std::invalid_argument("train " + std::to_string(locked) + " is locked, but " + why),
          train(locked) {}

    TrainId train;
};

}  // namespace planner
