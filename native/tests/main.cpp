// Runs the native tests: all, or those whose name starts with the first argument.
// A second argument multiplies the number of cases.
#include <cstdio>
#include <cstdlib>
#include <string_view>

#include "check.hpp"

int main(int argc, char** argv) {
    const struct {
        const char* name;
        void (*run)(int);
        int cases;
    } tests[] = {{"sipp", sipp_matches_space_time_search, 300},
                 {"corridors", corridors_give_the_cheapest_ways, 300},
                 {"breakdowns", unpublished_breakdowns_are_learnt, 3},
                 {"cbs", cbs_matches_exhaustive_search, 400},
                 {"timetable", retiming_and_lns_keep_the_timetable_valid, 100},
                 {"containment", containment_costs_less_than_retiming, 24},
                 {"queue", the_queue_serves_by_step_and_rank, 1},
                 {"transactions", bad_edits_are_noticed_and_rolled_back, 60},
                 {"threads: planning", speculative_planning_gives_a_valid_timetable, 40},
                 {"invariants", each_broken_invariant_is_named, 1},
                 {"large fleets", a_large_fleet_is_valid, 2},
                 {"threads: forks", a_fork_plays_the_forecast_and_changes_nothing, 60},
                 {"rings", rings_are_refused_amid_breakdowns, 2},
                 {"threads: episodes", episodes_end_without_deadlock, 60},
                 {"threads: wishes", wishes_and_holds_cause_no_deadlock, 130},
                 {"threads: interruptions", an_interrupted_step_is_answered_anew, 2},
                 {"fuzz", damaged_input_is_survived, 1500}};
    int passed = 0;
    int failed = 0;
    for (const auto& test : tests) {
        if (argc > 1 && !std::string_view(test.name).starts_with(argv[1])) continue;
        for (int seed = 0; seed < test.cases * (argc > 2 ? std::atof(argv[2]) : 1); ++seed) {
            try {
                test.run(seed);
                ++passed;
            } catch (const std::exception& error) {
                std::printf("%s, seed %d: %s\n", test.name, seed, error.what());
                ++failed;
            }
        }
    }
    std::printf("%d passed, %d failed\n", passed, failed);
    return failed > 0 || passed == 0;
}
