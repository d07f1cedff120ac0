#include "scenarios/runner/schema.hpp"

#include "tools/cli/subcommand.hpp"

namespace servosim::cli {

Subcommand schema_command() {
  return {
      .name = "schema",
      .summary = "the JSON Schema of scenarios, for editors",
      .options = {field::boolean("rig", "print the schema of rig files")},
      .more_help =
          "Examples:\n  servosim schema > scenario.schema.json\n  servosim schema --rig > rig.schema.json",
      .run = [](const Invocation& invocation) -> int {
        print(invocation.options.has("rig") ? rig_schema() : scenario_schema());
        return all_well;
      }};
}

}  // namespace servosim::cli
