// What the devices do by themselves, and to each other through their supply.
#include "emulator/bus/bus.hpp"
#include "emulator/physics/heat.hpp"

namespace servosim {
namespace {

/// The start of every move pulls the voltage down for a moment, which does no harm.
constexpr Duration harmless_sag = 50ms;

}  // namespace

/// Devices that share a sagging supply step together. Others are only asked for their trips, at each heat
/// tick.
void Bus::plan_physics(Time earliest) {
  if (earliest == never) return;
  const Duration grid = supply_.sags() ? physics_step : Duration(physics_step * steps_per_heat_tick);
  next_physics_ = std::min(next_physics_, (std::max(earliest, now_ + 1ns) + grid - 1ns) / grid * grid);
  first_physics_ = std::min(first_physics_, next_physics_);
}

void Bus::run_physics() {
  next_physics_ = never;
  catch_up();
  if (supply_.sags()) follow_supply();
  if (next_physics_ <= now_ + physics_step) return;
  Time next = never;
  for (const auto& device : devices_) next = std::min(next, device->next_change());
  plan_physics(next);
}

void Bus::catch_up() {
  std::vector<std::pair<const Device*, Trip>> trips;
  for (const auto& device : devices_) {
    device->advance_to(now_);
    if (!device->has_trips()) continue;
    for (Trip& trip : device->take_trips()) trips.emplace_back(device.get(), std::move(trip));
  }
  std::ranges::stable_sort(trips, {}, [](const auto& each) { return each.second.time; });
  for (const auto& [device, trip] : trips) report(event::Tripped{device, &trip});
}

void Bus::report_trips(Device& device) {
  for (const Trip& trip : device.take_trips()) report(event::Tripped{&device, &trip});
}

void Bus::follow_supply() {
  Draw draw;
  for (const auto& device : devices_) draw += device->draw();
  const bool has_changed = supply_.follow(draw);
  if (has_changed) plan_physics(now_);
  const double sag = supply_.sag();
  const double current = sag / supply_.resistance();
  for (std::size_t i = 0; i < devices_.size(); ++i) {
    Device& fed = *devices_[i];
    if (fed.is_powered_at(sag) != fed.powered()) {
      disturb(i, [&](Device& changed) { changed.set_sag(sag); });
      if (!fed.powered()) report(event::Sagged{&fed, current, supply_.resistance()});
    } else if (has_changed) {
      fed.set_sag(sag);
    }
    judge_sag(i, current);
  }
}

void Bus::judge_sag(std::size_t index, double current) {
  const Device& fed = *devices_[index];
  const double lowest = fed.model().supply ? fed.model().supply->min : 0;
  Time& reported_at = low_voltage_reported_at_[index];
  if (fed.voltage() >= lowest || fed.source_voltage() < lowest || !fed.powered()) {
    reported_at = never;
    return;
  }
  if (reported_at == never) reported_at = now_ + harmless_sag;
  if (reported_at > now_) plan_physics(reported_at);
  if (reported_at == now_) report(event::Sagged{&fed, current, supply_.resistance()});
}

}  // namespace servosim
