#include "search/lns/lns.hpp"

namespace planner {
namespace {

/// The share of an operator's record that survives each use.
constexpr double kMemory = 0.998;

}  // namespace

Lns::Lns(std::uint64_t seed) : random_(seed) {
    for (int size : {1, 2, 3, 5, 8}) operators_.push_back({Neighbourhood::kTrain, size});
    for (int size : {3, 6}) operators_.push_back({Neighbourhood::kIntersection, size});
    operators_.push_back({Neighbourhood::kStart, 3});
    for (int size : {2, 4}) operators_.push_back({Neighbourhood::kPartner, size});
}

Lns::Operator& Lns::choose_operator() {
    // Work is shared out by gain per work; a floor keeps every operator's record current.
    const auto yield = [](const Operator& op) { return op.gain / (op.work + 1); };
    const double floor = 0.05 * yield(std::ranges::max(operators_, {}, yield)) + 1e-9;
    const auto weight = [&](const Operator& op) {
        return (yield(op) + floor) * (op.uses + 1) / (op.work + 100);
    };
    double sum = 0;
    for (const Operator& op : operators_) sum += weight(op);
    double draw = random_.unit() * sum;
    for (Operator& op : operators_) {
        if ((draw -= weight(op)) <= 0) return op;
    }
    return operators_.front();
}

void Lns::run(Timetable& timetable, Budget& budget, double temperature, std::vector<Move>* log) {
    const LnsTuning& tuning = timetable.tuning().lns;
    stall_limit_ = std::int64_t{tuning.stall_limit} * seeds_.prepare(timetable) - 1;
    while (!converged() && !budget.spent()) {
        ++fruitless_;
        budget.charge(20);
        Cost delay = 0;
        const TrainId seed = seeds_.draw(timetable, random_, budget, delay);
        if (seed == kNone) continue;
        Operator& op = choose_operator();
        const std::int64_t work_before = budget.work();
        const Cost tolerance = to_cost(-temperature * std::log(random_.unit()));
        const Outcome outcome = apply(op, timetable, seed, delay, tolerance, budget);
        note(outcome);
        if (outcome.made && log != nullptr) {
            Move& move = log->emplace_back(Move{order_, {}, tolerance});
            for (TrainId train : order_)
                move.paths.emplace_back(timetable.path(train).begin(), timetable.path(train).end());
        }
        op.gain = kMemory * op.gain + static_cast<double>(std::clamp<Cost>(outcome.gain, 0, 100 * kPoint));
        op.work = kMemory * op.work + static_cast<double>(budget.work() - work_before);
        op.uses = kMemory * op.uses + 1;
    }
}

Outcome Lns::apply(const Operator& op, Timetable& timetable, TrainId seed, Cost delay, Cost tolerance,
                   Budget& budget) {
    order_ = builder_.build(timetable, op.kind, seed, delay, op.size, budget);
    const bool seed_first =
        (op.kind == Neighbourhood::kTrain || op.kind == Neighbourhood::kPartner) && random_.chance(0.9);
    std::span<TrainId> shuffled = std::span(order_).subspan(seed_first ? 1 : 0);
    random_.shuffle(shuffled);
    if (random_.chance(0.5)) {
        std::ranges::stable_partition(
            shuffled, [&](TrainId train) { return timetable.progress(train).anchor() != kNone; });
    }
    return mover_.replan(timetable, order_, tolerance, budget);
}

void Lns::note(const Outcome& outcome) {
    ++moves_;
    if (outcome.gain <= 0) return;
    ++improvements_;
    wake(order_);
}

void Lns::wake(std::span<const TrainId> changed) {
    fruitless_ = 0;
    for (TrainId train : changed) seeds_.note_change(train);
}

void Lns::replan(Timetable& timetable, TrainId train, Budget& budget) {
    if (!timetable.is_searchable(train)) return;
    order_.assign(1, train);
    note(mover_.replan(timetable, order_, 0, budget));
}

void Lns::adopt(Timetable& timetable, const Move& move) {
    if (mover_.adopt(timetable, move).gain > 0) wake(move.trains);
}

}  // namespace planner
