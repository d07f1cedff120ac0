#include "emulator/monitor/ratings.hpp"

#include <cmath>

#include "protocol/text/text.hpp"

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
  if (model.motor.rated_effort == 0 || !(change.load || change.load_curve || change.gravity)) return;
  Surroundings world = device.status().value_or(ServoStatus{}).surroundings;
  if (const auto& load = change.load_curve)
    world.load = std::ranges::max(load->curve.points, {}, [&](const Curve::Point& point) {
                   return std::abs(point.y - world.gravity);
                 }).y;
  const double load = model.motor.is_linear() ? std::abs(world.load - world.gravity)
                                              : std::abs(world.load) + std::abs(world.gravity);
  if (load <= model.motor.rated_effort) return;
  findings.add(rule::load_above_rating, [&] {
    return fmt::format(
        "ID {0} has a load of {1:g} {2}, and the {3} rates it for {4:g} {2}. {5}", device.id(), load,
        model.effort_unit(), model.manual, model.motor.rated_effort,
        model.motor.is_linear() && world.load > world.gravity
            ? "This load pulls the rod out, and the rod must not pull in with more than its rating."
            : "It can move more, but use that only for a short time.");
  });
}

std::string describe_trip(const event::Tripped& tripped) {
  const Device& device = *tripped.device;
  const bool has_name = device.name() != std::to_string(device.spec().id);
  return fmt::format("ID {}{} {}", device.id(),
                     has_name ? fmt::format(" ({})", printable(device.name())) : "", tripped.trip->story);
}

void judge_sag(const event::Sagged& sagged, Findings& findings) {
  const Device& device = *sagged.device;
  const auto cause = [&] {
    return fmt::format(
        "The devices together drew a current of {:.2f} A through the supply resistance of {:g} ohms, so the "
        "voltage of ID {} "
        "sagged from {:g} V to {:.2f} V",
        sagged.current, sagged.resistance, device.id(), device.source_voltage(), device.voltage());
  };
  constexpr std::string_view advice =
      "Move fewer servos at once, move them more slowly, or use a stronger supply.";
  findings.begin_packet();
  if (device.powered()) {
    return findings.add(rule::supply_out_of_range, [&] {
      return fmt::format("{}. The {} needs {:g} V, and a real one can stop or restart below that. {}",
                         cause(), device.model().title, device.model().supply.value_or(Model::Supply{}).min,
                         advice);
    });
  }
  findings.add(rule::brown_out, [&] {
    return fmt::format(
        "{}. Below {:g} V it resets, and so it lost its torque. {} No manual gives that voltage: the device "
        "option "
        "brownout changes it.",
        cause(), device.spec().lowest_voltage(), advice);
  });
}

}  // namespace servosim
