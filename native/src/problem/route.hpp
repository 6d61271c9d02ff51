#pragma once

#include <vector>

#include "support/types.hpp"

namespace planner {

/// One node of a route. The train stays until it enters the next.
struct Waypoint {
    Node node = kNone;
    Step enter = 0;
    /// It does not leave before this step, even if the way is clear.
    Step release = 0;
    /// The steps that it takes to cross the cell.
    std::int16_t dwell = 1;
    /// The stop that it halts here to serve, or kNone.
    std::int8_t stop = kNone;
    /// It was seen standing here.
    bool halted : 1 = false;
    /// It leads up to a decision that the caller has adopted, so the search leaves the train alone until
    /// then.
    bool kept : 1 = false;

    bool operator==(const Waypoint&) const = default;
};

/// Empty for a train that stays at home. If it ends short of a target, the train parks there for good.
using Route = std::vector<Waypoint>;

/// A train stands although it could move: somebody else has overridden our orders, or has asked us to.
struct Hold {
    /// The first step of it; 0 for none.
    Step since = 0;
    /// The last step for which it is expected to stand.
    Step until = 0;
    bool wished = false;

    /// Nobody will say when such a hold ends, so the train may be offered its move in any step.
    [[nodiscard]] bool is_unannounced(Step now) const { return until > now && !wished; }
};

/// What a train was told for the step under way.
enum class Order : std::uint8_t { kStand, kRoll, kMove };

/// What is known of a train from the simulator, and from our orders.
struct Status {
    /// The earliest step in which it can enter its next node, if it need not halt.
    Step ready = 0;
    /// The last step of its breakdown, its hold, or the closure of its cell.
    Step blocked_until = 0;
    /// The whole length of its present breakdown, as far as that has been seen.
    Step breakdown = 0;
    Hold hold = {};
    Order order = Order::kStand;
    /// It has been granted its wish to roll on within its cell.
    bool eager = false;
    /// The progress with which it will enter its next node.
    int carry = 0;
    /// The only node that it can go on to, though it may choose when; or kNone.
    Node branch = kNone;
    /// It has stood on its node, or will in the step under way.
    bool halted = false;
    /// The simulator counted it as moving in the last step.
    bool moving = false;
    /// It is not moving, or will not be after the step under way. So it can wait without a new halt.
    bool standing = false;
    /// It is not where its route could have taken it, so the route is void until it is withdrawn.
    bool off_plan = false;
    /// How often it has been charged the collision penalty.
    int paid_halts = 0;
};

/// A train's status, and where it is on its route.
struct Progress : Status {
    /// The index of its waypoint; kNone before it has entered the map.
    int position = kNone;
    /// Its next move is under way or committed, so no new route may change it.
    bool pinned = false;
    bool arrived = false;

    /// The last waypoint that a new route must keep; kNone if it may still stay at home.
    [[nodiscard]] int anchor() const { return position + (pinned ? 1 : 0); }
};

}  // namespace planner
