#include "scenarios/runner/schema.hpp"

#include "tools/cli/subcommand.hpp"

namespace servosim::cli {

Subcommand schema_command() {
  return {.name = "schema",
          .summary = "the JSON Schema of scenarios, for editors",
          .more_help = "Example:\n  servosim schema > scenario.schema.json",
          .run = [](const Invocation&) -> int {
            print(scenario_schema());
            return all_well;
          }};
}

}  // namespace servosim::cli
