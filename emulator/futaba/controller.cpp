#include "emulator/futaba/controller.hpp"

#include <utility>

#include "protocol/text/input_error.hpp"

namespace servosim::futaba {
namespace {

constexpr Duration time_count = 10ms;
constexpr long long largest_time_count = 0xFFFF;
constexpr double damping_per_damper_count = 1.0 / 128;

}  // namespace

Controller::Controller(const DeviceSpec& spec) : Servo(spec), memory_(*spec.model->map) {}

std::optional<ServoStatus> Controller::status() const {
  ServoStatus status = physical_status();
  status.torque = torque();
  status.goal = direction() * trajectory_.target();
  status.is_overheated = tripped_ || derating_ == 0;
  if (const Description& own = description(); own.feedback_volts_at_centre > 0)
    status.feedback_voltage =
        powered() ? own.feedback_volts_at_centre + own.feedback_volts_per_unit * status.position : 0;
  return status;
}

Travel Controller::travel() const {
  const double one = direction() * memory_.physical(reg::cw_limit);
  const double other = direction() * memory_.physical(reg::ccw_limit);
  return {std::min(one, other), std::max(one, other), description().dead_zone_from};
}

Bytes Controller::peek() const {
  const Memory shown = shown_memory();
  return {shown.bytes().begin(), shown.bytes().end()};
}

void Controller::poke(int address, ByteView bytes) {
  const int length = static_cast<int>(bytes.size());
  if (!powered()) throw InputError("the servo has no power, so its working memory holds nothing");
  Memory changed = memory_;
  std::ranges::copy(bytes, changed.bytes().begin() + address);
  for (const Register& row : *model().map) {
    if (row.access == Access::measured && row.overlaps(address, length)) {
      throw InputError("{} (address {}) is a measured value. Change it with 'set'", row.name, row.address);
    }
  }
  for (const Register& row : strict_registers) {
    if (!row.allows(changed.get(row))) throw InputError("{} must be {} to {}", row.name, row.min, row.max);
  }
  adopt(changed, address, length);
}

Controller::Objection Controller::objection_to(Torque wanted) const {
  if (wanted == torque()) return Objection::none;
  if (in_dead_zone()) return Objection::dead_zone;
  if (tripped_) return Objection::overheated;
  const int position = sensed_position();
  const bool inside = position < memory_.legal(reg::cw_limit) && position > memory_.legal(reg::ccw_limit);
  if (wanted == Torque::on && description().refuses_torque_at_limit && !inside)
    return Objection::beyond_limit;
  return Objection::none;
}

bool Controller::may_refuse(Torque wanted) const {
  const bool may_reach_limit = description().refuses_torque_at_limit && shaft().speed() != 0;
  return may_reach_limit || objection_to(wanted) != Objection::none;
}

void Controller::write(int address, ByteView bytes) {
  const int length = static_cast<int>(bytes.size());
  Memory changed = memory_;
  for (int i = 0; i < length; ++i) {
    const Register* row = memory_.row_at(address + i);
    if (row != nullptr && row->access == Access::read_write) changed.bytes()[address + i] = bytes[i];
  }
  for (const Register& row : strict_registers) {
    if (!row.allows(changed.get(row))) changed.set(row, memory_.get(row));
  }
  for (const Register& row : {reg::id, reg::reverse}) {
    if (has_locked_id()) changed.set(row, memory_.get(row));
  }
  adopt(changed, address, length);
}

Memory Controller::shown_memory() const {
  Memory shown = memory_;
  const auto show = [&](const Register& row, double physical) {
    const Register& own = memory_.own(row);
    if (own.access == Access::measured) shown.set(own, own.nearest_legal(rounded(physical / own.scale)));
  };
  const bool cleared = description().clears_time_after_move && trajectory_.time_is_up(now());
  shown.set(reg::position, in_dead_zone() ? dead_zone_reading : sensed_position(reading_error()));
  const auto counted_time = std::min<long long>(trajectory_.elapsed(now()) / time_count, largest_time_count);
  shown.set(reg::time, cleared ? 0 : static_cast<int>(counted_time));
  show(reg::speed, direction() * shaft().speed());
  show(reg::current, physical_status().current * 1000);
  show(reg::temperature, board_temperature());
  show(reg::voltage, voltage());
  return shown;
}

void Controller::load_rom(ByteView rom) {
  Memory changed = memory_;
  changed.load_rom(rom);
  adopt(changed, rom_start, rom_size);
}

void Controller::start_from(ByteView rom) {
  memory_ = Memory(*model().map);
  trajectory_ = {};
  tripped_ = false;
  cut_drive();
  load_rom(rom);
}

void Controller::switch_torque(Torque torque) {
  memory_.set(reg::torque, static_cast<int>(torque));
  trajectory_.stop_watch(now());
  if (torque == Torque::on) {
    memory_.set(reg::goal_position, sensed_position());
    trajectory_.hold(direction() * shaft().position());
  } else {
    cut_drive();
  }
  tune_drive();
}

void Controller::head_for(double position, Duration length, bool waits_for_shaft) {
  const double target = direction() * position;
  memory_.set(reg::goal_position, rounded(target / memory_.own(reg::goal_position).scale));
  trajectory_.hold(direction() * shaft().position());
  trajectory_.start(target, length, now());
  if (waits_for_shaft)
    trajectory_.leash(full_drive_error(position - shaft().position()) + shaft().top_speed() * step_seconds);
  wake();
}

bool Controller::derate(double share) {
  if (std::exchange(derating_, share) == share) return false;
  tune_drive();
  return true;
}

bool Controller::alarmed() const {
  return sensed_temperature() >= memory_.get(reg::temperature_limit) - description().alarm_below_limit;
}

const Drive& Controller::steer() {
  if (drive_.mode == Drive::Mode::position) {
    drive_.set_point_speed =
        direction_ * trajectory_.step(shaft().top_speed(), direction_ * shaft().position());
    drive_.set_point = direction_ * trajectory_.set_point();
    drive_.goal_ahead = direction_ * trajectory_.target() - drive_.set_point;
  }
  return drive_;
}

bool Controller::watch_shaft() {
  if (drive_.mode == Drive::Mode::free) return false;
  if (in_dead_zone() || shaft().wrapped()) {
    drop_in_dead_zone();
    return true;
  }
  if (trajectory_.waits_for_shaft() && has_reached_goal()) trajectory_.note_shaft_arrived(now());
  return drive_.mode == Drive::Mode::position && drive_.set_point_speed != 0;
}

bool Controller::protect() {
  if (!powered()) return false;
  const bool trips = !tripped_ && sensed_temperature() >= memory_.get(reg::temperature_limit);
  if (trips) {
    tripped_ = true;
    const bool brakes = spec().brakes_on_overheat.value_or(description().brakes_on_overheat);
    switch_torque(brakes ? Torque::brake : Torque::off);
    note_trip(
        Trip::Cause::heat,
        fmt::format(
            "{} at {} °C, because its temperature limit is {} °C. It stays so until it has cooled and is "
            "rebooted{}",
            brakes ? "stopped and braked" : "went limp", sensed_temperature(),
            memory_.get(reg::temperature_limit),
            brakes ? ". If your servo goes limp there, give the option overheat=off" : ""));
  }
  const bool drops = torque() != Torque::off && in_dead_zone();
  if (drops) drop_in_dead_zone();
  return trips || drops;
}

void Controller::drop_in_dead_zone() {
  switch_torque(Torque::off);
  note_trip(
      Trip::Cause::dead_zone,
      "went limp, because its shaft is where the sensor cannot read it. Turn the shaft back by hand, and "
      "switch the torque on");
}

double Controller::full_drive_error(double way) const {
  const Compliance& side = way > 0 ? drive_.plus : drive_.minus;
  return side.margin + side.slope;
}

/// A load can keep the shaft on the slope, short of the margin.
bool Controller::has_reached_goal() const {
  constexpr double tolerance = 1e-6;
  const double error = direction() * trajectory_.target() - shaft().position();
  const double allowed =
      shaft().speed() == 0 ? full_drive_error(error) : (error > 0 ? drive_.plus : drive_.minus).margin;
  return std::abs(error) <= allowed + tolerance;
}

/// Whether the distance to the set-point is what gives the motor its present drive.
bool Controller::leans_on_set_point() const {
  const double error = direction() * trajectory_.set_point() - shaft().position();
  return shaft().duty() != 0 &&
         std::abs(error) <= full_drive_error(error) + shaft().top_speed() * to_seconds(time_count);
}

/// Takes `changed` as the working copy, and carries out what a write to that range means.
void Controller::adopt(Memory changed, int address, int length) {
  const auto wanted = static_cast<Torque>(changed.get(reg::torque));
  const bool limits_changed = changed.get(reg::cw_limit) != memory_.get(reg::cw_limit) ||
                              changed.get(reg::ccw_limit) != memory_.get(reg::ccw_limit);
  const bool goal_written = reg::goal_position.overlaps(address, length);
  changed.set(reg::torque, memory_.get(reg::torque));
  memory_ = changed;
  set_id(memory_.get(reg::id));
  if (description().clamps_goal_register && (goal_written || limits_changed)) {
    memory_.set(reg::goal_position, limited_goal());
  }
  const bool holds_anew =
      wanted == Torque::on && description().torque_on_sets_goal && reg::torque.overlaps(address, length);
  if ((wanted != torque() || holds_anew) && objection_to(wanted) == Objection::none) {
    switch_torque(wanted);
  } else if (torque() == Torque::on && (goal_written || limits_changed)) {
    follow_goal(goal_written);
  }
  protect();
  tune_drive();
}

void Controller::follow_goal(bool goal_written) {
  const double target = limited_goal() * memory_.own(reg::goal_position).scale;
  if (!goal_written) return trajectory_.redirect(target);
  const Duration length = memory_.legal(reg::goal_time) * time_count;
  // A move starts where the shaft is, but does not let go of a load.
  if (!leans_on_set_point()) trajectory_.hold(direction() * shaft().position());
  if (length == 0s) trajectory_.skip_ahead(direction() * shaft().position(), target);
  trajectory_.start(target, length, now());
}

void Controller::tune_drive() {
  using Mode = Drive::Mode;
  drive_.mode = torque() == Torque::on      ? Mode::position
                : torque() == Torque::brake ? Mode::brake
                                            : Mode::free;
  drive_.plus = {memory_.physical(reg::cw_margin), memory_.physical(reg::cw_slope)};
  drive_.minus = {memory_.physical(reg::ccw_margin), memory_.physical(reg::ccw_slope)};
  direction_ = direction();
  if (direction() < 0) std::swap(drive_.plus, drive_.minus);
  drive_.punch = memory_.physical(reg::punch) / 100;
  drive_.cap = derating_ * memory_.physical(reg::max_torque) / 100;
  drive_.damping = memory_.legal_or_zero(reg::damper) * damping_per_damper_count;
  wake();
}

int Controller::limited_goal() const {
  return std::clamp(memory_.get(reg::goal_position), memory_.legal(reg::ccw_limit),
                    memory_.legal(reg::cw_limit));
}

bool Controller::in_dead_zone() const {
  return description().dead_zone_from > 0 && std::abs(shaft().position()) >= description().dead_zone_from;
}

int Controller::sensed_position(double error) const {
  const int step = description().position_step;
  return step *
         rounded(direction() * (shaft().position() + error) / (memory_.own(reg::position).scale * step));
}

int Controller::sensed_temperature() const { return rounded(board_temperature()); }

}  // namespace servosim::futaba
