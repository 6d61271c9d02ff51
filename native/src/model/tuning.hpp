#pragma once

#include <array>
#include <string_view>

#include "model/problem.hpp"

namespace planner {

#define TUNING_GROUP(Group) struct Group {
#define TUNING_VALUE(Type, name, value) Type name = value;
#define TUNING_END \
    }              \
    ;
#include "model/tuning_values.inc"
#undef TUNING_GROUP
#undef TUNING_VALUE
#undef TUNING_END

/// Every number that shapes the search. Search code asks these, and never which competition it is in.
struct Tuning {
    /// The portfolio's orderings. The first is the default.
    std::array<planner_ordering, 4> orderings{};
    Steering steering;
    RiskTuning risk;
    SippTuning sipp;
    FirstPlanTuning first_plan;
    /// For the first plan, and for any later prioritized planning.
    Haste hasty;
    Haste careful;
    LnsTuning lns;
    RestartTuning restarts;
    CbsTuning cbs;
    UpkeepTuning upkeep;
    AmendingTuning amending;
};

/// Values that did well in benchmarks, from the problem's size and kind of reward, and the rate of
/// breakdowns.
Tuning choose_tuning(const Problem& problem, double breakdown_rate);

/// For benchmarks: applies a list like "steering.track=1,lns.patience=50".
/// Throws std::invalid_argument for an unknown name or a bad value.
void override_tuning(Tuning& tuning, std::string_view assignments);

}  // namespace planner
