#include "emulator/models/world.hpp"

namespace servosim {

void declare(Binder& bind, WorldChange& change) {
  bind(field::number("position", -1e6, 1e6, "put the shaft there by hand, then let go; degrees or mm"),
       change.position);
  bind(field::boolean("jam", "true holds the shaft"), change.jam);
  bind(field::number("load", -1e6, 1e6, "pushes towards plus; N·m or N"), change.load);
  bind(field::number("inertia", 0, 1e6, "on top of the servo's own; kg·m² or kg"), change.inertia);
  bind(field::number("temperature", -273, 1000, "of the whole servo, which then cools or warms; °C"),
       change.temperature);
  bind(field::number("ambient", -273, 1000, "of the air; °C"), change.ambient);
  bind(field::number("voltage", 0, 100, "of the supply; V"), change.voltage);
}

void check_world_change(const WorldChange& change, const Model& model) {
  for (const auto& [name, value] : model.has_motor() ? Record{} : written_fields(change)) {
    if (name != "voltage")
      throw FieldError(name, fmt::format("{} is not a servo, and has no '{}'", model.name, name));
  }
  if (change.position && model.motor.is_linear() && std::abs(*change.position) > model.motor.stop) {
    throw FieldError("position", fmt::format("'position' {} is beyond the hard stops of the {}, at ±{} mm",
                                             *change.position, model.name, model.motor.stop));
  }
}

}  // namespace servosim
