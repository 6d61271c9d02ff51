// Every tuned value, once: tuning.hpp reads this list to declare them, and tuning_override.cpp to set them by
// name.
// clang-format off

/// The weights of what the search wants besides reward. Zero everywhere is the reward alone.
TUNING_GROUP(Steering)
    /// Points per step for arriving early, where the reward does not ask for that.
    TUNING_VALUE(double, time_weight, 0)
    /// The toll on every cell, in cells: a detour takes track from others.
    TUNING_VALUE(double, track, 0)
    /// The tolls per cell for each train a step that runs the other way there, and the same way.
    TUNING_VALUE(double, against, 0)
    TUNING_VALUE(double, along, 0)
    /// By so much, from 0 to 1, the toll against the flow is higher for the lesser direction and lower for
    /// the other.
    TUNING_VALUE(double, minority, 0)
    /// A train late in the order has few after it to take track from. The last pays this share less of the
    /// tolls.
    TUNING_VALUE(double, rank_decay, 0)
    /// Tolls and the cost of waiting stand in for harm to trains that are not planned yet. LNS sees that harm
    /// itself, as far as no breakdown adds to it, so it keeps only these shares of them.
    TUNING_VALUE(double, kept_tolls, 1)
    TUNING_VALUE(double, kept_waiting, 1)
    /// The extra cost of a step spent standing on the map, as a share of a step's cost.
    TUNING_VALUE(double, waiting, 0)
    /// The same for each train a step that passes the cell: a standing train may break down, and block them.
    TUNING_VALUE(double, blocking, 0)
    /// Arriving costs more from step `end_from` on: after `end_ramp`, each step costs `end_weight`
    /// points more. That keeps time in hand for breakdowns before the episode ends, or ends it sooner.
    TUNING_VALUE(double, end_weight, 0)
    TUNING_VALUE(Step, end_from, 0)
    TUNING_VALUE(Step, end_ramp, 80)
    /// Where a shorter episode has a price, end_weight sets in at this share of the way to the last arrival.
    TUNING_VALUE(double, makespan_share, 0.8)
    /// It is at most so many points a step, and is set anew at this interval.
    TUNING_VALUE(double, most_end_weight, 20)
    TUNING_VALUE(Step, makespan_interval, 20)
    /// The points worth giving up for one more train to arrive.
    TUNING_VALUE(double, arrival_bonus, 0)
TUNING_END

/// What a breakdown costs the trains behind; see Risk.
TUNING_GROUP(RiskTuning)
    /// The halts for each train that is blocked without any slack, where they cost.
    TUNING_VALUE(double, halt, 0)
    /// They fall by this share with each step of slack, which leaves time to find a way round.
    TUNING_VALUE(double, halt_decay, 0.04)
    /// Points for each step that a blocked train loses.
    TUNING_VALUE(double, delay, 0)
    /// A path is shifted by at most so many steps, to where that costs least.
    TUNING_VALUE(Step, longest_shift, 0)
    /// Only every so-manyth resource is priced.
    TUNING_VALUE(int, stride, 4)
    /// SIPP counts this share of the cost for a path that is yet to be shifted.
    TUNING_VALUE(double, search_share, 0.4)
    /// A ring of trains turns only in a step in which none of them is broken. Amid breakdowns it would jam.
    TUNING_VALUE(bool, allows_rings, true)
TUNING_END

/// Safe Interval Path Planning.
TUNING_GROUP(SippTuning)
    /// Where halts cost, a moving train can save one by reaching a state later. It is expanded again for a
    /// time at least `later_by` steps later, up to `later_visits` times.
    TUNING_VALUE(int, later_visits, 0)
    TUNING_VALUE(Step, later_by, 3)
TUNING_END

/// The corners that prioritized planning cuts; see SearchLimits. Zero everywhere cuts none.
TUNING_GROUP(Shortcuts)
    /// A search skips departures more than this many steps before the last from the same start.
    TUNING_VALUE(Step, look_back, 0)
    TUNING_VALUE(int, inflation, 0)
    TUNING_VALUE(int, longest_detour, 0)
    /// Rolling admission: only a train that would lose less than so many steps gets a route. The others are deferred.
    TUNING_VALUE(Step, window, 0)
    /// After so many from one start have been deferred, the rest from there are not tried.
    TUNING_VALUE(int, most_deferrals, 3)
TUNING_END

/// How the first timetable is made.
TUNING_GROUP(FirstPlanTuning)
    /// Rounds of traffic assignment for the tolls.
    TUNING_VALUE(int, assignment_rounds, 3)
    /// Many trains want to leave at once, so threads share the planning.
    TUNING_VALUE(bool, crowded, false)
    /// If the search before the first step has so many times as long as the fast plan took, a thorough one is
    /// made too. 0 for never.
    TUNING_VALUE(double, thorough_factor, 0)
    /// The share of the time for it that the search before the first step uses.
    TUNING_VALUE(double, search_share, 1)
    /// Each further thread makes more paths meet.
    TUNING_VALUE(int, most_threads, 4)
    /// A plan in which a smaller share of the trains arrives is made again, with arrival first.
    TUNING_VALUE(double, safe_arrival_share, 0)
TUNING_END

/// Large neighbourhood search.
TUNING_GROUP(LnsTuning)
    /// Moves in vain, per open train, after which the search has converged.
    TUNING_VALUE(int, stall_limit, 200)
    /// Most searches try departures at most this much earlier than the train's last. Those before rarely pay.
    TUNING_VALUE(Step, departure_window, 150)
    /// The same for the trains of a move after its first, which mostly have to give way.
    TUNING_VALUE(Step, later_window, 40)
    /// The share of searches that try every departure.
    TUNING_VALUE(double, full_window_share, 0.1)
    /// A seed's chance grows with its delay, up to so many points.
    TUNING_VALUE(double, most_delay, 100)
    /// It falls by about this share with each move in vain.
    TUNING_VALUE(double, failure_decay, 1)
    /// Under deadlines, most of the gain lies in the first moves after a train's delay has risen. Moves in vain then
    /// weigh twice, and delay that they have failed to remove counts only for a share. Under flow time that loses.
    TUNING_VALUE(bool, prefers_new_delay, false)
    TUNING_VALUE(double, settled_share, 0.3)
    /// It is a quarter for a train that leaves so many steps from now: breakdowns will undo most work on the
    /// far future. 0 for no such preference.
    TUNING_VALUE(double, discount_steps, 0)
    /// Weighted A*: a search counts the way to go so many percent extra.
    TUNING_VALUE(int, inflation, 0)
    /// The points that a train still to be replanned may lend to those before it.
    TUNING_VALUE(int, bound_slack, 60)
    /// The share of an operator's record that survives each use.
    TUNING_VALUE(double, memory, 0.998)
    /// Where simulated annealing starts, in points: before the first step, and during the episode.
    TUNING_VALUE(double, first_temperature, 0)
    TUNING_VALUE(double, later_temperature, 0)
    /// A round of parallel search takes so many seconds, and so many more per train. It must be long against
    /// copying the timetable, and short enough for the copies to stay alike.
    TUNING_VALUE(double, shortest_round, 0.002)
    TUNING_VALUE(double, round_per_train, 2e-5)
TUNING_END

/// Multi-start search before the first step.
TUNING_GROUP(RestartTuning)
    /// Each thread makes up to so many new starts.
    TUNING_VALUE(int, most_rounds, 0)
    /// The seconds for each train that a start must get. One longer search beats several shorter than that.
    TUNING_VALUE(double, least_seconds, 0.007)
    /// When so many starts have found the least cost again, it is taken to be the optimum.
    TUNING_VALUE(int, agreement, 3)
TUNING_END

/// Conflict-Based Search.
TUNING_GROUP(CbsTuning)
    /// Of a node's conflicts, so many are tried for the one to split on.
    TUNING_VALUE(int, conflicts_tried, 6)
    /// It gives up at this size of its tree, about 300 MB.
    TUNING_VALUE(int, most_nodes, 300000)
TUNING_END

/// Keeping the timetable good during the episode.
TUNING_GROUP(OnlineTuning)
    /// Retiming lets trains that are still at home wait there, as far as that delays no arrival.
    TUNING_VALUE(bool, waits_at_home, false)
    /// Retiming brings trains forward where the way is clear. Where halts cost, that would add some.
    TUNING_VALUE(bool, brings_forward, true)
    /// Retiming takes the route of a train at home that it would delay, and the train is planned afresh.
    TUNING_VALUE(bool, drops_delayed, false)
    /// The trains held up soonest are replanned first; beyond so many, LNS picks better.
    TUNING_VALUE(int, affected_first, 10)
    /// At this interval (0 for never), the trains at home lose their routes and are admitted afresh; see Shortcuts.
    TUNING_VALUE(Step, admission_interval, 0)
    /// The interval is at least so many times the steps that this last took, or LNS would never get its turn.
    TUNING_VALUE(double, admission_ratio, 3)
    /// The search beside each step should get so many seconds' work for each train. If it is starved, steps wait.
    TUNING_VALUE(double, least_seconds, 0)
    /// While trains wait for a route, every so many steps the simulator waits so long for lazy planning.
    TUNING_VALUE(Step, lazy_interval, 10)
    TUNING_VALUE(double, lazy_seconds, 0.1)
TUNING_END

/// Amending the timetable when the world changes.
TUNING_GROUP(RepairTuning)
    /// The most time for planning again the trains on the map that a change has hit.
    TUNING_VALUE(double, recovery_seconds, 0.5)
    /// The time for those at home. The rest is done beside the simulator.
    TUNING_VALUE(double, following_seconds, 0.002)
    /// A breakdown that is longer than this, and than the published ones, was set by hand and may be called off.
    TUNING_VALUE(Step, usual_breakdown, 60)
    /// A hold is taken seriously from its so-manyth step on. It is then expected to go on for so many steps, and for
    /// so many times as long as it has lasted.
    TUNING_VALUE(Step, hold_threshold, 3)
    TUNING_VALUE(Step, least_hold, 10)
    TUNING_VALUE(double, hold_growth, 1)
    /// A held train is offered its move at this interval.
    TUNING_VALUE(Step, probe_interval, 3)
    /// How often a train on the map is planned before it is given up: where it must have a route, and
    /// where the old timetable can stay.
    TUNING_VALUE(int, recovery_attempts, 40)
    TUNING_VALUE(int, trial_attempts, 6)
    /// Taking over an episode, fixed orders of priority are tried, with up to so many trains in all.
    TUNING_VALUE(int, takeover_trains, 400)
    /// LNS after a start in mid-episode takes so many seconds for each train, at the least.
    TUNING_VALUE(double, restart_seconds, 1e-4)
TUNING_END
