#pragma once

#include <span>
#include <vector>

#include "support/budget.hpp"
#include "timetable/timetable.hpp"

namespace planner {

/// What Conflict-Based Search forbids one train.
struct Constraint {
    enum class Kind {
        /// To be on `node`'s resource in step `step`.
        kResource,
        /// To go from `from` to `node` in that step.
        kMove,
        /// To enter `node` in that step or before.
        kNotBefore,
    };

    TrainId train;
    Kind kind;
    Node node;
    Step step;
    Node from = kNone;
};

/// Space-time A* (Silver, AIIDE 2005) for a train at home whose cells take a whole number of steps. It avoids
/// the timetable's trains and obeys constraints. Of equally early paths it prefers one that meets few of
/// `others`.
class SpaceTimeAStar {
public:
    SpaceTimeAStar(const Timetable& timetable, TrainId train, std::span<const Constraint> constraints,
                   std::span<const Path* const> others);

    /// The path that arrives first; empty if none does by step `latest`.
    [[nodiscard]] Path search(Step latest, Budget& budget) const;

private:
    [[nodiscard]] bool may_stay(Node node, Step step) const;
    [[nodiscard]] bool may_enter(Node from, Node node, Step step) const;
    [[nodiscard]] std::int64_t key(Node node, Step step) const;

    const Timetable& timetable_;
    TrainId id_;
    std::span<const Constraint> constraints_;
    /// The resources and steps at which the others are, sorted.
    std::vector<std::int64_t> taken_;
};

}  // namespace planner
