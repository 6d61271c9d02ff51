// How a Plan takes in changes of the world, and what the caller tells it. Each takes its time from
// `deadline`.
#pragma once

#include "control/plan.hpp"
#include "dispatch/controller.hpp"
#include "repair/restoring.hpp"

namespace planner {

/// The most time for planning again the trains on the map that a change has hit.
constexpr double kRecoverySeconds = 0.5;
/// LNS after a start in mid-episode takes so many seconds for each train, at the least.
constexpr double kRestartSeconds = 1e-4;

/// LNS by counted work on one thread, so that the same state leads to the same plan.
void polish(Plan& plan, Searcher& searcher, double seconds, Budget& deadline);
/// Begins a timetable for `scenario` with what fits of `routes`.
[[nodiscard]] Restored restore(Plan& plan, const Searcher& searcher, std::shared_ptr<const Scenario> scenario,
                               const Situation& situation, std::vector<Route> routes);
/// Repairs a restored timetable, and plans the trains that have kept nothing.
void carry_on(Plan& plan, Searcher& searcher, const Changes& changes, double repair_seconds,
              Budget& deadline);
/// Goes on from a step that is not the next, or with an `amended` problem in which these journeys are
/// `edited`.
void resume(Plan& plan, Searcher& searcher, const Situation& situation, std::optional<Problem> amended,
            std::span<const TrainId> edited, Budget& deadline);
void repair(Plan& plan, Searcher& searcher, const Changes& changes, Budget& deadline);
void set_torn_up(Plan& plan, Searcher& searcher, std::span<const Node> nodes, Budget& deadline);
/// It may come before the step's decision or after it.
void instruct(Plan& plan, Searcher& searcher, const Instructions& instructions, Budget& deadline);
void grant(Plan& plan, Searcher& searcher, const Situation& situation, Budget& deadline);
/// Routes open trains again in their order, unless that is worse. Returns the change in the weighted
/// penalties.
Cost replan(Plan& plan, Searcher& searcher, std::span<const TrainId> trains, Budget& deadline);

}  // namespace planner
