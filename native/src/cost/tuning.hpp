#pragma once

#include <array>
#include <string_view>

#include "problem/problem.hpp"

namespace planner {

#define TUNING_GROUP(Group) \
    struct Group {          \
        bool operator==(const Group&) const = default;
#define TUNING_VALUE(Type, name, value) Type name = value;
#define TUNING_END \
    }              \
    ;
#include "cost/tuning_values.inc"
#undef TUNING_GROUP
#undef TUNING_VALUE
#undef TUNING_END

/// The numbers that were tuned for the search. Search code asks these, and never which competition it is in.
struct Tuning {
    /// The portfolio's orderings. The first is the default.
    std::array<planner_ordering, 4> orderings{};
    Steering steering;
    RiskTuning risk;
    FirstPlanTuning first_plan;
    LnsTuning lns;
    RestartTuning restarts;
    OnlineTuning online;
};

/// For benchmarks: applies a list like "steering.track=1,lns.inflation=5".
/// Throws std::invalid_argument for an unknown name or a bad value.
void override_tuning(Tuning& tuning, std::string_view assignments);

}  // namespace planner
