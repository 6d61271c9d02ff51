#pragma once

#include <span>
#include <vector>

#include "search/lns/moves.hpp"
#include "search/lns/neighbourhoods.hpp"
#include "search/lns/seeds.hpp"

namespace planner {

/// Adaptive large neighbourhood search (Ropke and Pisinger, 2006; Li et al., ICAPS 2021, section 3.2).
///
/// It chooses which trains to replan together, and a Mover does so. The timetable is valid whenever it stops.
class Lns {
public:
    explicit Lns(std::uint64_t seed);

    /// Makes moves until the budget is spent or it has converged. The timetable must not need retiming.
    /// A move may worsen the cost by about `temperature` points. Those made are appended to `log`.
    void run(Timetable& timetable, Budget& budget, double temperature = 0, std::vector<Move>* log = nullptr);
    /// Gives one train a better path, if it finds one.
    void replan(Timetable& timetable, TrainId train, Budget& budget);
    /// Makes a move that was found on another copy of the timetable, if it still fits and helps.
    void adopt(Timetable& timetable, const Move& move);

    /// True after so many moves in vain that more are not worth a core.
    [[nodiscard]] bool converged() const { return fruitless_ > stall_limit_; }
    /// Call when the timetable has changed from outside, with the trains that have suffered.
    void wake(std::span<const TrainId> changed = {});
    [[nodiscard]] std::int64_t moves() const { return moves_; }
    [[nodiscard]] std::int64_t improvements() const { return improvements_; }
    [[nodiscard]] Mover& mover() { return mover_; }
    [[nodiscard]] Sipp& sipp() { return mover_.sipp(); }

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
    Outcome apply(const Operator& op, Timetable& timetable, TrainId seed, Cost delay, Cost tolerance,
                  Budget& budget);
    /// Counts an attempt at a move of `order_`.
    void note(const Outcome& outcome);

    Random random_;
    Mover mover_;
    NeighbourhoodBuilder builder_{random_};
    Seeds seeds_;
    std::vector<Operator> operators_;
    std::vector<TrainId> order_;
    std::int64_t moves_ = 0, improvements_ = 0, fruitless_ = 0, stall_limit_ = 0;
};

}  // namespace planner
