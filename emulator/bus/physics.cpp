// What the devices do by themselves, and to each other through their supply.
#include "emulator/bus/bus.hpp"
#include "emulator/physics/heat.hpp"

namespace servosim {
namespace {

/// The start of every move pulls the voltage down for a moment, which does no harm.
constexpr Duration harmless_sag = 50ms;

}  // namespace

/// Unless the devices step together, they are only asked for their trips, at each heat
/// tick.
void Bus::plan_physics(Time earliest) {
  if (earliest == never) return;
  const Duration grid = steps_together() ? physics_step : Duration(physics_step * steps_per_heat_tick);
  next_physics_ = std::min(next_physics_, (std::max(earliest, now_ + 1ns) + grid - 1ns) / grid * grid);
  first_physics_ = std::min(first_physics_, next_physics_);
}

void Bus::start_physics() {
  catch_up();
  if (supply_.sags()) follow_supply();
  wake_physics();
}

void Bus::run_physics() {
  next_physics_ = never;
  catch_up();
  if (!courses_.empty()) follow_courses();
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

void Bus::change_world(std::size_t index, WorldChange change, Duration over) {
  std::vector<Course>& courses = courses_[index];
  std::erase_if(courses, [&](const Course& course) { return course.number.is_in(change); });
  const WorldChange present = device(index).world();
  for (const WorldNumber& number : world_numbers) {
    const auto to = number.of(change);
    if (!to || over == 0s) continue;
    const double from = number.of(present).value_or(*to);
    courses.push_back({number, {{{0, from}, {to_seconds(over), *to}}}, now_});
    number.put(change, from);
    if (number.plain == &WorldChange::position) change.carried_speed = (*to - from) / to_seconds(over);
  }
  if (const auto load = change.load_curve; load && load->by == LoadCurve::By::time) {
    courses.push_back({{&WorldChange::load}, load->curve, now_});
    change.load = load->curve.at(0);
    change.load_curve.reset();
  }
  if (courses.empty()) courses_.erase(index);
  apply(index, change, true);
  plan_physics(now_);
}

void Bus::apply(std::size_t index, const WorldChange& change, bool is_news) {
  disturb(index, [&](Device& changed) {
    changed.change(change);
    if (is_news) report(event::WorldChanged{&changed, &change});
  });
}

void Bus::follow_courses() {
  for (auto& [index, courses] : courses_) {
    WorldChange change;
    bool has_met_point = false;
    std::erase_if(courses, [&](const Course& course) {
      const double time = to_seconds(now_ - course.began);
      const auto next = course.curve.first_after(time);
      course.number.put(change, course.curve.at(time));
      if (course.number.plain == &WorldChange::position && next != course.curve.points.end())
        change.carried_speed = (next->y - course.curve.at(0)) / next->x;
      has_met_point = has_met_point || next != course.curve.first_after(time - step_seconds);
      return next == course.curve.points.end();
    });
    apply(index, change, has_met_point || change.temperature);
  }
  std::erase_if(courses_, [](const auto& entry) { return entry.second.empty(); });
  plan_physics(now_);
}

void Bus::follow_supply() {
  Draw draw;
  for (const auto& device : devices_) draw += device->draw();
  const bool has_changed = supply_.follow(draw);
  if (has_changed) plan_physics(now_);
  const double sag = supply_.sag();
  for (std::size_t i = 0; i < devices_.size(); ++i) {
    Device& fed = *devices_[i];
    if (fed.is_powered_at(sag) != fed.powered()) {
      disturb(i, [&](Device& changed) { changed.set_sag(sag); });
    } else if (has_changed) {
      fed.set_sag(sag);
    }
    judge_sag(i);
  }
}

void Bus::report_sag(const Device& device) {
  report(event::Sagged{&device, supply_.sag() / supply_.resistance(), supply_.resistance()});
}

void Bus::judge_sag(std::size_t index) {
  const Device& fed = *devices_[index];
  const double lowest = fed.model().supply ? fed.model().supply->min : 0;
  Time& reported_at = low_voltage_reported_at_[index];
  if (fed.voltage() >= lowest || fed.source_voltage() < lowest || !fed.powered()) {
    reported_at = never;
    return;
  }
  if (reported_at == never) reported_at = now_ + harmless_sag;
  if (reported_at > now_) plan_physics(reported_at);
  if (reported_at == now_) report_sag(fed);
}

}  // namespace servosim
