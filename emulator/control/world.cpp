#include "emulator/control/world.hpp"

#include "emulator/control/commands.hpp"
#include "emulator/control/values.hpp"

namespace servosim {

WorldChange world_change(const Json& object, const Model& model) {
  for (const Field& field : world_fields()) {
    if (model.has_motor() || field.name == "voltage" || !object.contains(field.name)) continue;
    throw FieldError(field.name, fmt::format("{} is not a servo, and has no '{}'", model.name, field.name));
  }
  const WorldChange change{member<double>(object, "position"),    member<bool>(object, "jam"),
                           member<double>(object, "load"),        member<double>(object, "inertia"),
                           member<double>(object, "temperature"), member<double>(object, "ambient"),
                           member<double>(object, "voltage")};
  if (change.position && model.motor.is_linear() && std::abs(*change.position) > model.motor.stop) {
    throw FieldError("position", fmt::format("'position' {} is beyond the hard stops of the {}, at ±{} mm",
                                             *change.position, model.name, model.motor.stop));
  }
  return change;
}

}  // namespace servosim
