#pragma once

#include <array>
#include <span>
#include <vector>

#include "search/neighbourhoods.hpp"
#include "search/sipp.hpp"

namespace planner {

/// New paths for a few trains.
struct Move {
    std::vector<TrainId> trains;
    std::vector<Path> paths;
};

/// Adaptive large neighbourhood search (Ropke and Pisinger, 2006; Li et al., ICAPS 2021, section 3.2).
///
/// A move lifts a few trains, on the map or not, replans them one by one, and is undone unless it
/// helps. So the timetable is valid whenever the search stops.
class Lns {
public:
    explicit Lns(std::uint64_t seed);

    /// Makes moves until the budget is spent or it has converged. The timetable must not be stale.
    /// A move may worsen the cost by about `temperature` points. Those made are appended to `log`.
    void run(Timetable& timetable, Budget& budget, double temperature = 0, std::vector<Move>* log = nullptr);
    /// Partial replanning (section 3.3): replans each of `trains` alone, in their order.
    void replan_each(Timetable& timetable, std::span<const TrainId> trains, Budget& budget);
    /// Makes a move that was found on another copy of the timetable, if it still fits and helps.
    bool adopt(Timetable& timetable, const Move& move);

    /// True after so many moves in vain that more are not worth a core.
    [[nodiscard]] bool converged() const { return fruitless_ > patience_; }
    /// Call when the timetable has changed from outside.
    void wake() { fruitless_ = 0; }
    [[nodiscard]] std::int64_t moves() const { return moves_; }
    [[nodiscard]] std::int64_t improvements() const { return improvements_; }
    [[nodiscard]] Sipp& sipp() { return sipp_; }

private:
    /// A kind and size of neighbourhood, with decaying sums of what it gained and the work it took.
    struct Operator {
        Neighbourhood kind;
        int size;
        double gain = 0;
        double work = 0;
        double uses = 0;
    };

    Operator& choose_operator();
    /// A train that costs more than it would alone, or kNone; `delay` is by how much.
    TrainId choose_seed(const Timetable& timetable, Cost& delay);
    /// Replans `order_`, and returns whether the move was made. `gain` is the fall in cost.
    bool replan(Timetable& timetable, Cost tolerance, Budget& budget, Cost& gain);
    /// Lifts `trains`, keeps their paths and costs, and returns the sum of those.
    Cost lift(Timetable& timetable, const std::vector<TrainId>& trains);
    void undo(Timetable& timetable, const std::vector<TrainId>& trains, int placed);

    Random random_;
    Sipp sipp_;
    NeighbourhoodBuilder builder_{random_};
    std::vector<Operator> operators_;
    std::vector<TrainId> open_, order_;
    std::vector<Path> old_paths_;
    std::vector<Cost> old_costs_, delays_;
    Path path_;
    std::int64_t moves_ = 0, improvements_ = 0, fruitless_ = 0, patience_ = 0;
};

}  // namespace planner
