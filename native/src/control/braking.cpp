#include "control/braking.hpp"

namespace planner {
namespace {

/// A penalty that no wait on the map is worth.
constexpr double kProhibitive = 1e6;
constexpr double kAllButThrough = 0.999999;
constexpr int kPlanningAttempts = 5;

}  // namespace

Braking::Braking(const Problem& problem, const planner_options& options)
    : Controller(problem), options_(options), tuning_(options.tuning == nullptr ? "" : options.tuning) {
    options_.tuning = tuning_.c_str();
    options_.replanning = PLANNER_REPLANNING_NONE;
    double fastest = 0;
    for (TrainId train = 0; train < count(problem.trains); ++train)
        fastest = std::max(fastest, top_speed(train));
    start_engine(static_cast<Step>(fastest / problem.brakes.braking / 2) + 4);
}

void Braking::start_engine(Step headway) {
    Problem without_waits = problem_;
    without_waits.set_torn_up({}, 0);
    without_waits.rules.breakdown_rate = 0;
    without_waits.weights.every_halt_collides = true;
    without_waits.weights.collision = kProhibitive;
    without_waits.movement = MovementRules(problem_.rules, headway);
    // Each attempt gets half of what is left of the first step's time.
    options_.first_step_limit /= 2;
    engine_ = std::make_unique<Engine>(std::move(without_waits), options_);
}

bool Braking::step(const Situation& situation, std::span<Action> actions) {
    require(situation.paces.size() == situation.states.size(), "trains with weak brakes need their paces");
    for (const planner_pace& pace : situation.paces)
        require(pace.distance >= 0 && pace.distance <= 1 && pace.speed >= 0 && pace.speed <= 1,
                "a pace is out of range");
    if (!planned_ && !plan(situation, actions)) return false;
    for (TrainId train = 0; train < count(actions); ++train) follow(train, situation.states[train].node);
    if (!has_started_) check_takeover(situation);
    has_started_ = true;
    for (TrainId train = 0; train < count(actions); ++train) actions[train] = order(train, situation);
    return true;
}

void Braking::instruct(Instructions instructions) {
    if (!instructions.closures.empty() || instructions.has_locks())
        refuse("keep announced closures or locks");
    if (planned_) refuse("change priorities: it follows one fixed timetable");
    problem_.instruct(instructions);
    engine_->instruct(std::move(instructions));
}

void Braking::check_takeover(const Situation& situation) {
    for (TrainId train = 0; train < count(routes_); ++train) {
        const int position = positions_[train];
        if (position == kNone || position >= count(turns_[train])) continue;
        const Route& route = routes_[train];
        const auto waits = [](const Waypoint& here, const Waypoint& next) {
            return next.enter > here.enter + here.dwell;
        };
        const auto [distance, speed] = situation.paces[train];
        if (!is_its_turn(train, position + 1, reach(train, {position, distance, speed})) ||
            std::adjacent_find(route.begin() + position + 1, route.end(), waits) != route.end())
            refuse("take over in this step: train " + std::to_string(train) +
                   " would have to halt where it cannot");
    }
}

bool Braking::plan(const Situation& situation, std::span<Action> actions) {
    while (!planned_) {
        if (!engine_->step({situation.now, situation.states, {}, {}, 0}, actions)) return false;
        read_timetable();
        // Braking distances depend on the turns along the routes.
        const Step needed = headway_needed();
        planned_ = needed <= engine_->problem().movement.headway() || ++attempts_ == kPlanningAttempts;
        if (!planned_) start_engine(needed + 1);
    }
    return true;
}

void Braking::read_timetable() {
    const Timetable& timetable = engine_->timetable();
    routes_ = timetable.routes();
    positions_.assign(routes_.size(), kNone);
    turns_.assign(routes_.size(), {});
    visitors_.assign(timetable.problem().network.resource_count(), {});
    for (TrainId train = 0; train < count(routes_); ++train) {
        Route& route = routes_[train];
        if (timetable.progress(train).arrived) route.clear();
        for (int index = 0; index + 1 < count(route); ++index)
            turns_[train].push_back(problem_.network.action(route[index].node, route[index + 1].node));
    }
    for (Resource resource = 0; resource < count(visitors_); ++resource) {
        const Occupancy& visits = timetable.visits(resource);
        for (int index = 0; index < visits.size(); ++index)
            visitors_[resource].push_back(visits[index].train);
    }
}

Step Braking::headway_needed() const {
    Step needed = 0;
    for (TrainId train = 0; train < count(routes_); ++train) {
        const Route& route = routes_[train];
        for (int position = 0; position < count(turns_[train]); ++position) {
            const int reached = reach_after_going(train, {position, kAllButThrough, top_speed(train)});
            needed = std::max(needed, route[reached].enter - route[position].enter);
        }
    }
    return needed;
}

void Braking::follow(TrainId train, Node node) {
    const Route& route = routes_[train];
    const auto from = route.begin() + std::max(positions_[train], 0);
    const auto here = std::ranges::find(from, route.end(), node, &Waypoint::node);
    if (here == route.end() && node != PLANNER_ARRIVED) return;
    for (auto passed = from; passed != here; ++passed) {
        auto& visitors = visitors_[problem_.network.resource(passed->node)];
        visitors.erase(std::ranges::find(visitors, train));
    }
    positions_[train] = static_cast<int>(here - route.begin());
}

bool Braking::is_clear(TrainId train, int first, int last) const {
    return is_its_turn(train, first, last) &&
           std::none_of(routes_[train].begin() + first, routes_[train].begin() + last + 1,
                        [&](const Waypoint& waypoint) { return problem_.is_torn_up(waypoint.node); });
}

bool Braking::is_its_turn(TrainId train, int first, int last) const {
    return std::all_of(routes_[train].begin() + first, routes_[train].begin() + last + 1,
                       [&](const Waypoint& waypoint) {
                           return visitors_[problem_.network.resource(waypoint.node)].front() == train;
                       });
}

Action Braking::order(TrainId train, const Situation& situation) const {
    const int position = positions_[train];
    const std::vector<Action>& turns = turns_[train];
    if (position >= count(routes_[train]) || routes_[train].empty()) return Action::kNothing;
    const planner_pace& pace = situation.paces[train];
    const Step step = situation.now + 1;
    const bool is_held =
        !situation.wishes.empty() && static_cast<Action>(situation.wishes[train]) == Action::kStop;
    if (position == kNone) {
        if (is_held)
            return problem_.movement.stop_enters(problem_.trains[train], situation.states[train], step)
                       ? Action::kNothing
                       : Action::kStop;
        if (routes_[train][0].enter > step || !is_clear(train, 0, reach(train, {0, 0, pace.speed})))
            return Action::kNothing;
        return turns.empty() ? Action::kForward : turns[0];
    }
    if (position == count(turns)) return Action::kStop;
    const Motion motion{position, pace.distance, pace.speed};
    return !is_held && is_clear(train, position + 1, reach_after_going(train, motion)) ? turns[position]
                                                                                       : brake(train, motion);
}

double Braking::top_speed(TrainId id) const {
    const Train& train = problem_.trains[id];
    return train.rated_speed > 0 ? train.rated_speed : train.speed.value();
}

Braking::Motion Braking::moved(const Motion& motion, double speed) const {
    const double distance = motion.distance + speed;
    const bool leaves = distance >= 1 - problem_.brakes.rounding;
    return {motion.position + leaves, std::max(distance - leaves, 0.0), speed};
}

double Braking::slowed(double speed) const {
    speed -= problem_.brakes.braking;
    return speed > problem_.brakes.rounding ? speed : 0;
}

Action Braking::brake(TrainId train, const Motion& motion) const {
    const double slower = slowed(motion.speed);
    const bool leaves = slower > 0 && moved(motion, slower).position > motion.position;
    const Action turn = turns_[train][motion.position];
    return leaves && turn != Action::kForward ? turn : Action::kStop;
}

int Braking::reach(TrainId train, Motion motion) const {
    while (motion.speed > 0 && motion.position < count(turns_[train]))
        motion = moved(motion, brake(train, motion) == Action::kStop ? slowed(motion.speed) : motion.speed);
    return std::min(motion.position, count(turns_[train]));
}

int Braking::reach_after_going(TrainId train, const Motion& motion) const {
    const double faster = std::min(motion.speed + problem_.brakes.acceleration, top_speed(train));
    return std::max(reach(train, moved(motion, motion.speed)), reach(train, moved(motion, faster)));
}

}  // namespace planner
