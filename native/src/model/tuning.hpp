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
    /// By so much, from 0 to 1, the toll against the flow is higher for the lesser direction and lower for
    /// the other.
    double minority = 0;
    /// A train late in the order has few after it to take track from. The last pays this share less of the
    /// tolls.
    double fade = 0;
    /// Tolls and the cost of waiting stand in for harm to trains that are not planned yet. LNS sees that harm
    /// itself, as far as no breakdown adds to it, so it keeps only these shares of them.
    double kept_tolls = 1;
    double kept_waiting = 1;
    /// The extra cost of a step spent standing on the map, as a share of a step's cost.
    double waiting = 0;
    /// The same for each train a step that passes the cell: a standing train may break down, and block them.
    double blocking = 0;
    /// Arriving costs more from step `caution_from` on: after `caution_steps`, each step costs `caution`
    /// points more. That keeps time in hand for breakdowns before the episode ends, or ends it sooner.
    double caution = 0;
    Step caution_from = 0;
    Step caution_steps = 80;
    /// Where a shorter episode has a price, caution sets in at this share of the way to the last arrival.
    double makespan_share = 0.8;
    /// It is at most so many points a step, and is set anew at this interval.
    double most_caution = 20;
    Step makespan_interval = 20;
    /// The steps to keep in hand before the episode's end, and before a stop's deadline, when waiting at
    /// home.
    Step end_margin = 0;
    Step stop_margin = 0;
    /// The points worth giving up for one more train to arrive.
    double arrival_bonus = 0;
};

/// What a breakdown costs the trains behind; see Risk.
struct RiskTuning {
    /// The share of blocked trains that halt, where that costs. The others find a way round.
    double halt = 0;
    /// Points for each step that a blocked train loses.
    double delay = 0;
    /// A breakdown is part of a longer wait, unless it falls into its last so many steps.
    Step exposed_wait = 8;
    /// A path is slid by at most so many steps, to where it is least exposed.
    Step slide = 0;
    /// A ring of trains turns only in a step in which none of them is broken. Amid breakdowns it would jam.
    bool allows_rings = true;
};

/// Safe Interval Path Planning.
struct SippTuning {
    /// Where halts cost, a moving train can save one by reaching a state later. It is expanded again for a
    /// time at least `later_by` steps later, up to `later_visits` times.
    int later_visits = 0;
    Step later_by = 3;
};

/// The corners that prioritized planning cuts; see SearchLimits. Zero everywhere cuts none.
struct Haste {
    /// A search skips departures more than this many steps before the last from the same start.
    Step look_back = 0;
    int greed = 0;
    int longest_detour = 0;
};

/// How the first timetable is made.
struct FirstPlanTuning {
    /// The portfolio's orderings. The first is the default.
    std::array<planner_ordering, 4> orderings{};
    /// Rounds of traffic assignment for the tolls.
    int assignment_rounds = 3;
    /// Many trains want to leave at once, so threads share the planning.
    bool crowded = false;
    /// If the search before the first step has so many times as long as the hasty plan took, a careful one is
    /// made too. 0 for never.
    double careful_factor = 0;
    /// Each further thread makes more paths meet.
    int most_threads = 4;
    /// A plan in which a smaller share of the trains arrives is made again, with arrival first.
    double safe_arrival_share = 0;
};

/// Large neighbourhood search.
struct LnsTuning {
    /// Moves in vain, per open train, after which the search has converged.
    int patience = 200;
    /// The same where time has a price: the search may be taking a core from a simulator.
    int hurried_patience = 15;
    /// Most searches try departures at most this much earlier than the train's last. Those before rarely pay.
    Step departure_window = 150;
    /// The same for the trains of a move after its first, which mostly have to give way.
    Step later_window = 150;
    /// The share of searches that try every departure.
    double full_window_share = 0.1;
    /// The walks tried to find the trains in the seed's way.
    int walks = 3;
    /// A seed's chance grows with its regret, up to so many points.
    double most_regret = 1;
    /// It falls by about this share with each move in vain.
    double fatigue = 0;
    /// It is a quarter for a train that leaves so many steps from now: breakdowns will undo most work on the
    /// far future. 0 for no such preference.
    double urgency = 0;
    /// The most trains in a neighbourhood.
    int largest = 8;
    /// Weighted A*: a search counts the way to go so many percent extra.
    int greed = 0;
    /// Where paths are slid, the share of searches that begin at a random step near the last departure.
    double jitter_share = 0.2;
    /// The points that a train still to be replanned may lend to those before it.
    int hope = 100;
    /// Whether the first train of a move may borrow too. If not, it must gain by itself.
    bool first_borrows = true;
    /// The share of an operator's record that survives each use.
    double memory = 0.998;
    /// Where simulated annealing starts, in points: before the first step, and during the episode.
    double first_temperature = 0;
    double later_temperature = 0;
    /// The search before the first step anneals so many times, each thrice as long as the last, and ends with
    /// the first that gains less than `least_gain` points a train.
    int stages = 1;
    double least_gain = 0.02;
    /// A round of parallel search takes so many seconds, and so many more per train. It must be long against
    /// copying the timetable, and short enough for the copies to stay alike.
    double shortest_round = 0.002;
    double round_per_train = 2e-5;
};

/// Conflict-Based Search.
struct CbsTuning {
    /// It minimises flow time, so it is of no use for another reward.
    bool applies = false;
    /// Of a node's conflicts, so many are tried for the one to split on.
    int conflicts_tried = 6;
    /// It gives up at this size of its tree, about 300 MB.
    int most_nodes = 300000;
};

/// Keeping the timetable good during the episode.
struct UpkeepTuning {
    /// Retiming lets trains that are still at home wait there, as far as that delays no arrival.
    bool waits_at_home = false;
    /// Retiming brings trains forward where the way is clear. Where halts cost, that would add some.
    bool brings_forward = true;
    /// Retiming takes the route of a train at home that it would delay, and the train is planned afresh.
    bool drops_delayed = false;
    /// After a breakdown, so many orders are tried for replanning the delayed trains on the map together.
    int joint_attempts = 0;
    /// The trains held up soonest are replanned first; beyond so many, LNS picks better.
    int affected_first = 10;
    /// Retiming stretches the far future with every breakdown, faster than LNS can mend it among many trains.
    /// So at this interval (0 for never), departures more than `kept_departures` steps away are planned
    /// afresh.
    Step shelving_interval = 0;
    Step kept_departures = 40;
    /// The interval is at least so many times the steps that this last took, or LNS would never get its turn.
    double shelving_ratio = 3;
    /// While trains wait for a route, every so many steps the simulator waits so long for lazy planning.
    Step lazy_interval = 10;
    double lazy_seconds = 0.1;
};

/// Amending the timetable when the world changes.
struct AmendingTuning {
    /// The most time for planning again the trains on the map that a change has hit.
    double recovery_seconds = 0.5;
    /// The time for those at home, and for LNS. The rest is done beside the simulator.
    double following_seconds = 0.002;
    /// A breakdown that is longer than this, and than the published ones, was set by hand and may be called off.
    Step usual_breakdown = 60;
    /// A hold is taken seriously from its so-manyth step on. It is then expected to go on for so many steps, and for
    /// so many times as long as it has lasted.
    Step hold_patience = 3;
    Step least_hold = 10;
    double hold_growth = 1;
    /// A held train is offered its move at this interval.
    Step probe_interval = 3;
    /// How often a train on the map is planned before it is given up: where it must have a route, and
    /// where the old timetable can stay.
    int recovery_attempts = 40;
    int trial_attempts = 6;
    /// Taking over an episode, fixed orders of priority are tried, with up to so many trains in all.
    int takeover_trains = 400;
    /// LNS after a start in mid-episode takes so many seconds for each train, at the least.
    double restart_seconds = 1e-4;
};

/// Every number that shapes the search. Search code asks these, and never which competition it is in.
struct Tuning {
    Steering steering;
    RiskTuning risk;
    SippTuning sipp;
    FirstPlanTuning first_plan;
    /// For the first plan, and for any later prioritized planning.
    Haste hasty;
    Haste careful;
    LnsTuning lns;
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
