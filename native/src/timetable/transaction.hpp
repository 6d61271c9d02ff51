#pragma once

#include "timetable/timetable.hpp"

namespace planner {

/// The one way to edit a timetable. Edits show at once, and are rolled back unless they are committed.
///
/// Transactions nest: what an inner one commits, the outer can still roll back. The timetable must be valid
/// when the outermost commits, and must not be copied or assigned while one is open.
class Transaction {
public:
    explicit Transaction(Timetable& edited);
    Transaction(const Transaction&) = delete;
    ~Transaction();
    void commit();

    /// Takes an open train's path out. It keeps its anchor for as long as it cannot leave.
    void lift(TrainId train);
    /// Gives a lifted train a path that fits.
    void place(TrainId train, std::span<const Waypoint> path);
    /// Keeps the search from changing the train's route until it has reached waypoint `last`.
    void keep(TrainId train, int last);
    /// Binds a train to its next move, or frees it.
    void pin(TrainId train, bool pinned);
    /// Has a train that is first on its next resource enter it as soon as it is ready.
    void bring_forward(TrainId train);
    /// Binds a lifted train to enter `next`, as the `gap`-th of its resource's visitors.
    void force_move(TrainId train, const Waypoint& next, int gap);

    /// A train has left its node. Call it for all that have moved, before `advance`.
    void leave(TrainId train);
    /// It has entered its next one in this step, in its turn.
    void advance(TrainId train, bool arrives);
    /// Takes out all of a train's route, whatever the state of its times and visits, and returns it.
    Route withdraw(TrainId train);
    /// Puts what has happened before a route that began at home. The train is then on the route's first
    /// waypoint, or without a route on the last of `past`.
    void set_past(TrainId train, std::span<const Waypoint> past, bool arrived);
    /// Gives a train that has only a past the first visit of its resource, until it is ready. It is then
    /// lifted.
    void occupy(TrainId train);

    [[nodiscard]] Status& status(TrainId train) { return progress(train); }
    void mark_halted(TrainId train) { waypoint(train, timetable.progress(train).position).halted = true; }
    void set_release(TrainId train, int index, Step release) { waypoint(train, index).release = release; }
    /// What the simulator shows after step `now`. The step alone is rolled back.
    void set_seen(Step now, std::span<const planner_state> states) {
        data_.state_.now = now;
        data_.state_.seen.assign(states.begin(), states.end());
    }
    void retime_if(bool needed) { data_.flags_.needs_retiming |= needed; }
    void plan_past_end(bool past_end) { data_.flags_.plans_past_end = past_end; }

    const Timetable& timetable;

private:
    // These log what their callers are about to overwrite.
    Progress& progress(TrainId train);
    Route& route(TrainId train, int first, int changed);
    Waypoint& waypoint(TrainId train, int index) { return route(train, index, 1)[index]; }
    Visit& visit(Node node, int index);
    void insert_visit(Node node, int index, const Visit& visit);
    void erase_visit(Node node, int index);
    /// A stop is not served if the train leaves it without having halted.
    void leave_stop_unserved(TrainId train);

    Timetable& data_;
    UndoLog& log_;
    Timetable::Flags flags_;
    Step now_;
    /// The lengths of the logs when it began.
    int visits_, routes_, progress_;
    bool is_open_ = true;
};

/// Takes the routes of trains at home.
inline void lift_all(Timetable& timetable, std::span<const TrainId> trains) {
    Transaction transaction(timetable);
    for (TrainId train : trains) transaction.lift(train);
    transaction.commit();
}

}  // namespace planner
