#pragma once

#include <vector>

#include "timetable/timetable.hpp"

namespace planner {

/// What the trains are told for the next step.
struct Decision {
    std::vector<Action> actions;
    /// With the ordered moves pinned and all others held back, so that search can go on while the simulator
    /// steps.
    State state;
    /// Some train will not keep its planned time.
    bool needs_retiming = false;
};

/// Minimum communication policy (Ma, Kumar and Koenig, AAAI 2017): a train enters a resource only in
/// its turn. That rules out deadlock whatever breaks down, and needs only the timetable's orders.
[[nodiscard]] Decision decide(const Timetable& timetable);

/// The decision is about to be carried out.
inline void carry_out(const Decision& decision, Timetable& timetable) {
    timetable.set_state(decision.state, decision.needs_retiming);
}

}  // namespace planner
