#pragma once

#include <array>
#include <string_view>

#include "model/problem.hpp"

namespace planner {

/// The weights of what the search wants besides reward. Zero everywhere is the reward alone.
struct Steering {
    /// Points per step for arriving early, where the reward does not ask for that.
    double haste = 0;
    /// The toll on every cell, in cells: a detour takes track from others.
    double track = 0;
    /// The tolls per cell for each train a step that runs the other way there, and the same way.
    double against = 0;
    double along = 0;
    /// The extra cost of a step spent standing on the map, as a share of a step's cost.
    double waiting = 0;
    /// Points per step for arriving just before the episode ends, when one breakdown would be too many.
    double caution = 0;
    /// The steps before the episode's end over which that caution sets in.
    Step caution_steps = 80;
    /// The steps to keep in hand before the episode's end, and before a stop's deadline, when waiting at
    /// home.
    Step end_margin = 0;
    Step stop_margin = 0;
    /// The points worth giving up for one more train to arrive.
    double arrival_bonus = 0;
};

/// How the first timetable is made.
struct FirstPlanTuning {
    /// The portfolio's orderings. The first is the default.
    std::array<planner_ordering, 4> orderings{};
    /// Rounds of traffic assignment for the tolls.
    int assignment_rounds = 3;
    /// Many trains want to leave at once, so the first plan is a hasty one, and threads share it.
    bool crowded = false;
    /// A hasty search skips departures more than this many steps before the last from the same start.
    Step look_back = 20;
    /// A hasty search counts the way to go so many percent extra.
    int greed = 40;
    /// A careful plan takes about this many times as long as the hasty one.
    double careful_factor = 3.5;
    /// Each further thread makes more paths meet.
    int most_threads = 4;
    /// A plan in which a smaller share of the trains arrives is made again, with arrival first.
    double safe_arrival_share = 0;
};

/// Large neighbourhood search.
struct LnsTuning {
    /// Moves in vain, per open train, after which the search has converged.
    int patience = 200;
    /// Most searches try departures at most this much earlier than the train's last. Those before rarely pay.
    Step departure_window = 150;
    /// The share of searches that try every departure.
    double full_window_share = 0.1;
    /// The walks tried to find the trains in the seed's way.
    int walks = 3;
    /// The seed is the soonest to run of 1 + min(most_rivals, open trains / trains_per_rival) random trains.
    int most_rivals = 0;
    int trains_per_rival = 50;
    /// The points that a train still to be replanned may lend to those before it.
    int hope = 100;
    /// Whether the first train of a move may borrow too. If not, it must gain by itself.
    bool first_borrows = true;
    /// The share of an operator's record that survives each use.
    double memory = 0.998;
    /// Where simulated annealing starts, in points: before the first step, and during the episode.
    double first_temperature = 0;
    double later_temperature = 0;
    /// A round of parallel search takes so many seconds, and so many more per train. It must be long against
    /// copying the timetable, and short enough for the copies to stay alike.
    double shortest_round = 0.002;
    double round_per_train = 2e-5;
};

/// Keeping the timetable good during the episode.
struct UpkeepTuning {
    /// Retiming lets trains that are still at home wait there, as far as that delays no arrival.
    bool waits_at_home = false;
    /// The trains held up soonest are replanned first; beyond so many, LNS picks better.
    int affected_first = 10;
    /// Retiming stretches the far future with every breakdown, faster than LNS can mend it among many trains.
    /// So at this interval (0 for never), departures more than `kept_departures` steps away are planned
    /// afresh.
    Step shelving_interval = 0;
    Step kept_departures = 40;
    /// While trains wait for a route, every so many steps the simulator waits so long for lazy planning.
    Step lazy_interval = 10;
    double lazy_seconds = 0.1;
    /// The time for planning again around trains that have strayed.
    double recovery_seconds = 0.5;
};

/// Every number that shapes the search. Search code asks these, and never which competition it is in.
struct Tuning {
    Steering steering;
    FirstPlanTuning first_plan;
    LnsTuning lns;
    UpkeepTuning upkeep;
};

/// Values that did well in benchmarks, from the problem's size, breakdown rate and kind of reward.
Tuning choose_tuning(const Problem& problem);

/// For benchmarks: applies a list like "steering.track=1,lns.patience=50".
/// Throws std::invalid_argument for an unknown name or a bad value.
void override_tuning(Tuning& tuning, std::string_view assignments);

}  // namespace planner
