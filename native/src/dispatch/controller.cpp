#include "dispatch/controller.hpp"

namespace planner {

void Controller::amend_but_for_ways(const planner_problem& given) {
    Problem amended = problem_;
    for (TrainId id : amended.amend(given)) {
        const Train &before = problem_.trains[id], &after = amended.trains[id];
        if (after.start != before.start || after.destination != before.destination ||
            after.speed != before.speed)
            refuse("change a train's way");
    }
    if (amended.brakes.braking != problem_.brakes.braking ||
        amended.brakes.acceleration != problem_.brakes.acceleration)
        refuse("change the brakes");
    problem_ = std::move(amended);
}

}  // namespace planner
