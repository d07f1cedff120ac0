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
  bind(field::number("min_stop", -1e6, 1e6, "something is in the way below this position; none takes it away")
           .or_none(),
       change.min_stop);
  bind(field::number("max_stop", -1e6, 1e6, "something is in the way above this position; none takes it away")
           .or_none(),
       change.max_stop);
  bind(field::number("gravity", -1e6, 1e6, "the weight of an arm that is level at position 0; N·m or N"),
       change.gravity);
  bind(field::number("spring", 0, 1e6, "pulls towards position 0; N·m a degree, or N a mm"), change.spring);
  bind(field::number("friction", 0, 1e6, "against any motion, on top of the servo's own; N·m or N"),
       change.friction);
  bind(field::boolean("connected", "false pulls its signal wire: it keeps its power, and hears nothing"),
       change.connected);
  bind(field::number("noise", 0, 10, "position readings vary by up to this much either way; degrees or mm"),
       change.noise);
  bind(field::boolean("motor_dead", "true: it answers and reads its position, and gives no torque"),
       change.motor_dead);
}

void check_world_change(const WorldChange& change, const Model& model, const Surroundings& present) {
  for (const auto& [name, value] : model.has_motor() ? Record{} : written_fields(change)) {
    if (name != "voltage" && name != "connected")
      throw FieldError(name, fmt::format("{} is not a servo, and has no '{}'", model.name, name));
  }
  if (change.position && model.motor.is_linear() && std::abs(*change.position) > model.motor.stop) {
    throw FieldError("position", fmt::format("'position' {} is beyond the hard stops of the {}, at ±{} mm",
                                             *change.position, model.name, model.motor.stop));
  }
  const double end = model.motor.is_linear() ? model.motor.stop : 180;
  const std::optional<double> low = change.min_stop.value_or(present.min_stop);
  const std::optional<double> high = change.max_stop.value_or(present.max_stop);
  for (const auto& [name, stop] : {std::pair("min_stop", low), std::pair("max_stop", high)}) {
    if (std::abs(stop.value_or(0)) > end)
      throw FieldError(name, fmt::format("'{}' must be within ±{}{} on the {}", name, end,
                                         model.position_unit(), model.name));
  }
  if (low && high && *low > *high)
    throw FieldError(
        change.min_stop ? "min_stop" : "max_stop",
        fmt::format("'min_stop' {} is above 'max_stop' {}, which leaves no room for the shaft", *low, *high));
}

}  // namespace servosim
