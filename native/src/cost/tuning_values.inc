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
    /// itself, as far as no breakdown adds to it, so it keeps only this share of them.
    TUNING_VALUE(double, kept_share, 1)
    /// The extra cost of a step spent standing on the map, as a share of a step's cost.
    TUNING_VALUE(double, waiting, 0)
    /// The same for each train a step that passes the cell: a standing train may break down, and block them.
    TUNING_VALUE(double, blocking, 0)
    /// The points worth giving up for one more train to arrive.
    TUNING_VALUE(double, arrival_bonus, 0)
TUNING_END

/// What a breakdown costs the trains behind; see Risk.
TUNING_GROUP(RiskTuning)
    /// The halts for each train that is blocked without any slack, where they cost.
    TUNING_VALUE(double, halt, 0)
    /// They fall by this share with each step of slack, which leaves time to find a way round.
    TUNING_VALUE(double, halt_decay, 0.025)
    /// Points for each step that a blocked train loses.
    TUNING_VALUE(double, delay, 0)
    /// The factor for a leader that comes another way. It blocks the follower from wherever it breaks down on its
    /// way there, and not only from the track that they share.
    TUNING_VALUE(double, opposing, 1)
    /// Only every so-manyth resource is priced.
    TUNING_VALUE(int, stride, 4)
    /// A ring of trains turns only in a step in which none of them is broken. Amid breakdowns it would jam.
    TUNING_VALUE(bool, allows_rings, true)
TUNING_END

/// How the first timetable is made.
TUNING_GROUP(FirstPlanTuning)
    /// Prioritized planning cuts corners if it takes more than its time, and more than so much work for each train.
    /// 0 for never.
    TUNING_VALUE(double, least_work, 0)
    /// A plan in which a smaller share of the trains arrives is made again, with arrival first.
    TUNING_VALUE(double, safe_arrival_share, 0)
    /// Under flow time, space-time A* takes SIPP's place, for the paper's comparison. It knows no tolls.
    TUNING_VALUE(bool, by_space_time_astar, false)
TUNING_END

/// Large neighbourhood search.
TUNING_GROUP(LnsTuning)
    /// Moves in vain, per open train, after which the search has converged.
    TUNING_VALUE(int, stall_limit, 200)
    /// Searches try departures at most this much earlier than the train's last. Those before rarely pay.
    TUNING_VALUE(Step, departure_window, 150)
    /// The same for the trains of a move after its first, which mostly have to give way.
    TUNING_VALUE(Step, later_window, 40)
    /// A seed's chance is a quarter for a train that leaves so many steps from now: breakdowns will undo most work on the
    /// far future. 0 for no such preference.
    TUNING_VALUE(double, discount_steps, 0)
    /// Weighted A*: a search counts the way to go so many percent extra.
    TUNING_VALUE(int, inflation, 0)
    /// The points that a train still to be replanned may lend to those before it.
    TUNING_VALUE(int, bound_slack, 60)
    /// Where simulated annealing starts, in points: before the first step, and during the episode.
    TUNING_VALUE(double, first_temperature, 0)
    TUNING_VALUE(double, later_temperature, 0)
TUNING_END

/// Multi-start search before the first step.
TUNING_GROUP(RestartTuning)
    /// Each thread makes up to so many new starts.
    TUNING_VALUE(int, most_rounds, 0)
    /// The seconds for each train that a start must get. One longer search beats several shorter than that.
    TUNING_VALUE(double, least_seconds, 0.005)
    /// When so many starts have found the least cost again, it is taken to be the optimum.
    TUNING_VALUE(int, agreement, 3)
TUNING_END

/// Keeping the timetable good during the episode.
TUNING_GROUP(OnlineTuning)
    /// Retiming lets trains that are still at home wait there, as far as that delays no arrival.
    TUNING_VALUE(bool, waits_at_home, false)
    /// Retiming brings trains forward where the way is clear. Where halts cost, that would add some.
    TUNING_VALUE(bool, brings_forward, true)
    /// Retiming takes the route of a train at home that it would delay, and the train is planned afresh.
    TUNING_VALUE(bool, drops_delayed, false)
    /// Rolling admission: only a train that would lose less than so many steps gets a route. 0 for all.
    TUNING_VALUE(Step, admission_window, 0)
    /// The others are deferred for so many steps.
    TUNING_VALUE(Step, admission_interval, 5)
TUNING_END
