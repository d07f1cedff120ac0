#include "emulator/monitor/ratings.hpp"

#include <cmath>

namespace servosim {

void judge_ratings(const Device& device, const WorldChange& change, Findings& findings) {
  const Model& model = device.model();
  findings.begin_packet();
  // 0 V is a supply that is switched off.
  const double voltage = change.voltage.value_or(0);
  if (const auto supply = model.supply;
      supply && voltage > 0 && (voltage < supply->min || voltage > supply->max)) {
    findings.add(rule::supply_out_of_range, [&] {
      return fmt::format("ID {} has a supply of {:g} V, and the {} takes {:g} to {:g} V. {}", device.id(),
                         voltage, model.title, supply->min, supply->max,
                         voltage > supply->max ? "That can damage a real servo."
                                               : "A real servo can stop or restart at that voltage.");
    });
  }
  if (model.motor.rated_effort == 0 || !(change.load || change.gravity)) return;
  const Surroundings world = device.status().value_or(ServoStatus{}).surroundings;
  const double load = model.motor.is_linear() ? std::abs(world.load - world.gravity)
                                              : std::abs(world.load) + std::abs(world.gravity);
  if (load <= model.motor.rated_effort) return;
  findings.add(rule::load_above_rating, [&] {
    return fmt::format(
        "ID {0} has a load of {1:g} {2}, and the {3} rates it for {4:g} {2}. It can move more, but use that "
        "only for a short time.",
        device.id(), load, model.effort_unit(), model.manual, model.motor.rated_effort);
  });
}

}  // namespace servosim
