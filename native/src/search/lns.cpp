#include "search/lns.hpp"

namespace planner {

Lns::Lns(std::uint64_t seed) : random_(seed) {
    for (int size : {1, 2, 3, 5, 8}) operators_.push_back({Neighbourhood::kTrain, size});
    for (int size : {3, 6}) operators_.push_back({Neighbourhood::kIntersection, size});
    operators_.push_back({Neighbourhood::kStart, 3});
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

TrainId Lns::choose_seed(const Timetable& timetable, Cost& delay) {
    const auto departure = [&](TrainId train) {
        const Route& route = timetable.routes[train];
        return std::max(timetable.now, route.empty() ? timetable.progress[train].ready : route.front().enter);
    };
    TrainId seed = random_.pick(open_);
    // Breakdowns will undo most work on the far future, so then prefer the trains that run soon.
    const LnsTuning& tuning = timetable.tuning().lns;
    const int rivals = std::min(tuning.most_rivals, count(open_) / std::max(1, tuning.trains_per_rival));
    for (int round = 0; round < rivals; ++round) {
        if (const TrainId rival = random_.pick(open_); departure(rival) < departure(seed)) seed = rival;
    }
    delay = timetable.cost(seed) - ideal_cost(timetable, seed);
    return delay > 0 ? seed : kNone;
}

void Lns::run(Timetable& timetable, Budget& budget, double temperature, std::vector<Move>* log) {
    open_.clear();
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        if (timetable.is_open(train)) open_.push_back(train);
    }
    const LnsTuning& tuning = timetable.tuning().lns;
    patience_ = std::int64_t{tuning.patience} * count(open_) - 1;
    while (!converged() && !budget.spent()) {
        ++fruitless_;
        budget.charge(20);
        Cost delay = 0;
        const TrainId seed = choose_seed(timetable, delay);
        if (seed == kNone) continue;
        Operator& op = choose_operator();
        const std::int64_t work_before = budget.work();
        order_ = builder_.build(timetable, op.kind, seed, delay, op.size, budget);
        const bool seed_first = op.kind == Neighbourhood::kTrain && random_.chance(0.9);
        std::span<TrainId> shuffled = std::span(order_).subspan(seed_first ? 1 : 0);
        random_.shuffle(shuffled);
        if (random_.chance(0.5)) {
            std::ranges::stable_partition(
                shuffled, [&](TrainId train) { return timetable.progress[train].anchor() != kNone; });
        }
        Cost gain = 0;
        const bool made = replan(timetable, to_cost(-temperature * std::log(random_.unit())), budget, gain);
        if (made && log != nullptr) {
            Move& move = log->emplace_back(Move{order_, {}});
            for (TrainId train : order_) move.paths.push_back(timetable.path(train));
        }
        if (made && gain > 0) fruitless_ = 0;
        const double credit = made ? static_cast<double>(std::clamp<Cost>(gain, 0, 100 * kPoint)) : 0;
        op.gain = tuning.memory * op.gain + credit;
        op.work = tuning.memory * op.work + static_cast<double>(budget.work() - work_before);
        op.uses = tuning.memory * op.uses + 1;
    }
}

void Lns::replan_each(Timetable& timetable, std::span<const TrainId> trains, Budget& budget) {
    for (TrainId train : trains) {
        if (budget.spent()) return;
        if (!timetable.is_open(train)) continue;
        order_.assign(1, train);
        Cost gain = 0;
        replan(timetable, 0, budget, gain);
    }
}

Cost Lns::lift(Timetable& timetable, const std::vector<TrainId>& trains) {
    old_paths_.resize(std::max(old_paths_.size(), trains.size()));
    old_costs_.clear();
    Cost sum = 0;
    for (int index = 0; index < count(trains); ++index) {
        sum += old_costs_.emplace_back(timetable.cost(trains[index]));
        old_paths_[index] = timetable.path(trains[index]);
        timetable.lift(trains[index]);
    }
    return sum;
}

void Lns::undo(Timetable& timetable, const std::vector<TrainId>& trains, int placed) {
    for (int index = 0; index < placed; ++index) timetable.lift(trains[index]);
    for (int index = 0; index < count(trains); ++index) timetable.place(trains[index], old_paths_[index]);
}

bool Lns::replan(Timetable& timetable, Cost tolerance, Budget& budget, Cost& gain) {
    ++moves_;
    lift(timetable, order_);
    // What the trains still to be planned might gain, and so can lend to those before them.
    const LnsTuning& tuning = timetable.tuning().lns;
    Cost hope = 0;
    delays_.clear();
    for (int index = 0; index < count(order_); ++index) {
        const Cost delay = std::max<Cost>(0, old_costs_[index] - ideal_cost(timetable, order_[index]));
        hope += delays_.emplace_back(std::min<Cost>(delay, tuning.hope * kPoint));
        budget.charge(count(old_paths_[index]));
    }
    gain = 0;
    int placed = 0;
    for (; placed < count(order_); ++placed) {
        const TrainId train = order_[placed];
        hope -= delays_[placed];
        SearchLimits limits{.bound = old_costs_[placed] + gain + tolerance};
        // The first of several must gain by itself; any other may break even.
        if (placed > 0 || tuning.first_borrows || count(order_) == 1) limits.bound += hope + 1;
        if (!old_paths_[placed].empty() && !random_.chance(tuning.full_window_share)) {
            limits.depart_from = old_paths_[placed].front().enter - tuning.departure_window;
        }
        if (!sipp_.search(timetable, train, limits, budget, path_)) break;
        timetable.place(train, path_);
        gain += old_costs_[placed] - timetable.cost(train);
    }
    if (placed < count(order_) || gain + tolerance < 0) {
        undo(timetable, order_, placed);
        return false;
    }
    improvements_ += gain > 0 ? 1 : 0;
    return true;
}

bool Lns::adopt(Timetable& timetable, const Move& move) {
    Cost gain = lift(timetable, move.trains);
    int placed = 0;
    for (; placed < count(move.trains) && timetable.fits(move.trains[placed], move.paths[placed]); ++placed) {
        timetable.place(move.trains[placed], move.paths[placed]);
        gain -= timetable.cost(move.trains[placed]);
    }
    if (placed < count(move.trains) || gain < 0) {
        undo(timetable, move.trains, placed);
        return false;
    }
    if (gain > 0) wake();
    return true;
}

}  // namespace planner
