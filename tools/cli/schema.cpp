#include "scenarios/schema/schema.hpp"

#include "tools/cli/subcommand.hpp"

namespace servosim::cli {

Subcommand schema_command() {
  return {
      .name = "schema",
      .summary = "print the JSON Schema of scenarios, for editors",
      .options = {field::boolean("rig", "print the schema of rig files"),
                  field::boolean("model", "print the schema of model files")},
      .more_help =
          "Examples:\n  servosim schema > scenario.schema.json\n  servosim schema --rig > rig.schema.json",
      .run = [](const Invocation& invocation) -> int {
        if (invocation.options.has("rig") && invocation.options.has("model"))
          throw InputError("--rig and --model cannot go together");
        print(invocation.options.has("rig")     ? rig_schema()
              : invocation.options.has("model") ? model_schema()
                                                : scenario_schema());
        return all_well;
      },
      .takes_models = false};
}

}  // namespace servosim::cli
