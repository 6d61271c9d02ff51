#pragma once

#include <vector>

#include "search/path/closed_set.hpp"
#include "search/path/outlook.hpp"
#include "support/budget.hpp"

namespace planner {

/// What a search may return.
struct SearchLimits {
    /// Only routes that cost less are of interest.
    Cost bound = kInfinite;
    /// A train at home does not leave before this step.
    Step depart_from = 0;
    /// Weighted A*: the way to go counts so many percent extra. Faster, but no longer optimal.
    int inflation = 0;
    /// No branch is taken that by itself makes the way, tolls included, more than so many cells longer. 0 for
    /// any. Where a train must wait long, that keeps the search from flooding the map.
    int longest_detour = 0;
    /// A train on the map may stay where it is for good.
    bool may_stay = true;
    /// It may still be there when that cell closes. One that cannot be gone by then always may.
    bool may_overstay = false;
};

/// Safe Interval Path Planning (Phillips and Likhachev, ICRA 2011) for one train among the others.
///
/// A state is a node, one of its resource's safe intervals, and a stage of the journey. A state is expanded
/// again for an earlier time. Later gaps are opened one at
/// a time, and one label crosses a corridor. One object serves many searches and keeps its memory.
class Sipp {
public:
    /// Finds the cheapest path for a lifted train; an empty one leaves it at home.
    /// False if there is none within `limits`, or `budget` was stopped.
    bool search(const Timetable& timetable, TrainId train, const SearchLimits& limits, Budget& budget,
                Path& path);

private:
    struct Label {
        /// Tolls, risk, waiting and stop penalties so far. The cost of time is in the heuristic.
        Cost paid;
        /// kNone for the train at home.
        Node node;
        int parent;
        int gap;
        Step enter;
        Step ready;
        Step leave_by;
        /// How much later it could all be, by waiting longer where waiting is free.
        Step slack;
        /// How much of its parent's slack the wait before this entry used.
        Step absorbed;
        std::int16_t carry;
        /// The next train to enter its resource, or the largest number.
        std::uint16_t behind;
        std::int8_t stage;
        std::int8_t stop;
        /// The cells from its parent's node to its own. More than one are a corridor, crossed without a wait.
        std::uint8_t cells;
        /// Its slack comes from standing longer on its parent's node; or on any node, and not at home.
        bool slack_from_parent : 1;
        bool has_slack_on_map : 1;
        /// It enters directly behind one train, as another enters the node that it leaves.
        bool in_convoy : 1;
        /// Its parent cannot wait for a later gap of its node.
        bool has_no_sibling : 1 = false;
        /// As in Stay.
        bool stands : 1 = false;
        bool has_halted : 1 = false;

        [[nodiscard]] Stay stay(Step shift = 0) const {
            return {node, enter + shift, ready + shift, stop, stands, has_halted};
        }
    };
    static_assert(sizeof(Label) == 48);

    /// A label of the path that was found, and by how much its times are put off.
    struct Link {
        int label;
        Step shift;
    };

    /// The steps that the train takes for a cell, and the progress with which it enters the next.
    struct Crossing {
        std::int16_t dwell, carry;
    };

    void add_roots(const SearchLimits& limits);
    /// `kPlain` is for the common case: speed 1, no stops, free halts, no clearance or closure.
    template <bool kPlain>
    void run(const Budget& budget);
    /// Makes the label for the first gap of `node`, from `gap` and step `not_before` on, that `parent` can
    /// enter. Returns its index if it is worth expanding, with its estimate in `estimate_`.
    template <bool kPlain>
    int enter_gap(int parent, Node node, int gap, Step not_before = 0);
    template <bool kPlain>
    void open_next_gap(int index);
    /// Returns a child that can be expanded at once, or kNone.
    template <bool kPlain>
    int expand(int index);
    /// One label for as many cells of a corridor as need no wait and offer no choice. The estimate hardly
    /// changes there, so it is left to the corridor's end. kNone if there is no such cell.
    template <bool kPlain>
    int cross_corridor(int parent);
    [[nodiscard]] Cost knock_on_cost(Node node, Resource resource, int gap, Step enter, Step leave) const;
    [[nodiscard]] bool is_long_detour(const Label& label, Node next) const;
    [[nodiscard]] bool is_dominated(const Label& label);
    void serve_stop(int index);
    [[nodiscard]] Step best_departure(const Label& serving) const;
    void consider_parking(int index);
    /// For using so many more steps of a label's slack, which comes from standing on the map.
    [[nodiscard]] Cost absorbing_cost(int index, Step steps) const;
    int add(const Label& label);
    /// The heap's key for a label; the largest number if it is not worth expanding.
    [[nodiscard]] std::uint64_t key(int index, Cost estimate) const;
    void push(int index, Cost estimate);
    void push(std::uint64_t key);
    void extract(Path& path);
    [[nodiscard]] bool closes_ring() const;
    /// Throws std::logic_error unless the path was found at the price that the Objective gives it.
    void check_price(const Path& path) const;

    const Timetable* timetable_ = nullptr;
    const Problem* problem_ = nullptr;
    const Objective* objective_ = nullptr;
    const CostToGo* cost_to_go_ = nullptr;
    const Train* train_ = nullptr;
    const Network* network_ = nullptr;
    const Occupancy* occupancy_ = nullptr;
    const std::uint8_t* tolls_ = nullptr;
    TrainId id_ = kNone;
    Past past_;
    /// The cost of the best goal so far, or the caller's bound.
    Cost bound_ = 0;
    Cost estimate_ = 0;
    int goal_ = kNone;
    Step last_step_ = 0;
    int inflation_ = 0;
    Length longest_detour_ = 0;
    Node branch_ = kNone;
    bool has_closures_ = false;
    bool checks_rings_ = false;
    /// By the progress with which the train enters a cell.
    std::vector<Crossing> crossings_;
    std::vector<Label> labels_ = std::vector<Label>(1024);
    int label_count_ = 0;
    /// The cells that needed no label of their own.
    int crossed_ = 0;
    /// Estimate and label index in one number; of equal estimates the newest label comes first.
    std::vector<std::uint64_t> heap_;
    std::vector<Link> chain_;
    ClosedSet closed_;
};

}  // namespace planner
