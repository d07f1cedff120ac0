#include "emulator/ics/controller.hpp"

#include <cmath>

#include "emulator/fields/value.hpp"

namespace servosim::ics {
namespace {

// The reference gives none of these scales; docs/devices/ics.md lists them as rulings.
constexpr double duty_per_punch_step = 0.01;
constexpr double damping_at_1 = 10;
constexpr double counts_for_full_rotation_speed = 4000;
constexpr double amperes_per_count = 0.1;
constexpr int full_speed = 127;
constexpr Duration protection_step = 56ms;
/// A stall is at least this much effort, at no more than this share of the top speed.
constexpr double stall_effort = 0.45;
constexpr double stall_speed = 0.02;

}  // namespace

std::optional<ServoStatus> Controller::status() const {
  ServoStatus status = physical_status();
  status.torque = driving() ? Torque::on : Torque::off;
  status.goal = wanted_.mode == Drive::Mode::position ? wanted_.set_point : status.position;
  status.is_overheated = is_too_hot();
  return status;
}

Travel Controller::travel() const {
  const auto angle_of = [&](const Register& limit) {
    return (direction() * (settings_.legal(limit) - centre_position) + settings_.legal(reg::offset)) *
           degrees_per_count;
  };
  const auto [lowest, highest] = std::minmax({angle_of(reg::min_position), angle_of(reg::max_position)});
  return {lowest, highest};
}

std::optional<double> Controller::goal_in(ByteView bytes) const {
  const Packet request = decode(bytes);
  if (request.command != Command::position || decode_position(request.body) == free_position)
    return std::nullopt;
  return (decode_position(request.body) - centre_position) * degrees_per_count;
}

bool Controller::is_told_to_stop(ByteView request) const {
  return decode(request).command == Command::position && !goal_in(request);
}

std::optional<int> Controller::register_value(std::string_view name) const {
  if (name == id_command.name) return id();
  if (name == "position") return position_count();
  const auto row = std::ranges::find(model().parameters, name, &Register::name);
  if (row == model().parameters.end()) return Device::register_value(name);
  if (row->access != Access::measured) return working_value(to_byte(row->address));
  return row->address == sub::current ? signed_current(current_count()) : temperature_count();
}

void Controller::adopt_id(int id) {
  settings_.set(reg::id, id);
  set_id(id);
}

void Controller::adopt(const Eeprom& settings) {
  settings_ = settings;
  working_[sub::stretch] = settings.legal(reg::stretch) / 2;
  working_[sub::speed] = settings.legal(reg::speed);
  working_[sub::current] = settings.legal(reg::current_limit);
  working_[sub::temperature] = settings.legal(reg::temperature_limit);
  const int sluggishness = reg::response.max + 1 - settings.legal(reg::response);
  opening_per_step_ = 1.0 / (sluggishness * sluggishness);
  protection_time_ = settings.legal(reg::protection) * protection_step;
  set_id(settings.legal(reg::id));
  set_baud(settings.baud());
  tune_drive();
}

void Controller::set_working_value(Byte sub_command, int value) {
  working_.at(sub_command) = value;
  tune_drive();
}

void Controller::set_goal(int position) {
  // Response softens only a start from standing, and never lets go of a load that is being held.
  if (position != goal_ && shaft().speed() == 0) opened_ = std::abs(shaft().duty());
  goal_ = position;
  if (!engaged()) {
    stalled_for_ = {};
    overloaded_ = false;
    cut_drive();
  }
  tune_drive();
}

int Controller::position_count() const {
  const double counts =
      (shaft().position() + reading_error()) / degrees_per_count - settings_.legal(reg::offset);
  return centre_position + rounded(direction() * counts);
}

int Controller::current_count() const {
  if (!description().has_sensors) return 0;
  const int count = std::min(rounded(physical_status().current / amperes_per_count), reverse_current_bit - 1);
  return direction() * shaft().effort() < 0 ? count + reverse_current_bit : count;
}

int Controller::temperature_count() const {
  constexpr int coldest = 127;
  if (!description().has_sensors) return coldest;
  const auto& scale = description().temperature_scale;
  std::size_t hotter = 1;
  while (hotter + 1 < scale.size() && scale[hotter].celsius < board_temperature()) ++hotter;
  const auto [from, to] = std::pair(scale[hotter - 1], scale[hotter]);
  const double share = (board_temperature() - from.celsius) / (to.celsius - from.celsius);
  return std::clamp(rounded(from.count + share * (to.count - from.count)), 1, coldest);
}

const Drive& Controller::steer() {
  drive_ = wanted_;
  if (limp_) drive_.mode = Drive::Mode::free;
  opened_ = std::min(1.0, opened_ + opening_per_step_);
  drive_.cap = std::min(wanted_.cap, opened_);
  if (stalled_for_ > protection_time_) drive_.cap /= 2;
  return drive_;
}

bool Controller::watch_shaft() {
  const bool stalled = working_[sub::speed] == full_speed && std::abs(shaft().duty()) >= stall_effort &&
                       std::abs(shaft().speed()) <= stall_speed * shaft().top_speed();
  const Duration before = stalled_for_;
  stalled_for_ = stalled ? std::min(stalled_for_, protection_time_) + physics_step : 0s;
  if (stalled_for_ > protection_time_ && before <= protection_time_)
    note_trip(Trip::Cause::stall,
              fmt::format("halved its drive after a stall of {}, as eeprom.protection says",
                          format_duration(protection_time_)));
  return stalled_for_ != before || opened_ < 1;
}

bool Controller::protect() {
  const bool was_limp = limp_;
  const bool was_overloaded = overloaded_;
  // Once limp it draws nothing, so it stays limp for as long as driving again would draw too much.
  const double effort = overloaded_ ? shaft().lasting_effort(wanted_) : recent_effort();
  overloaded_ = engaged() && exceeds_current_limit(effort);
  limp_ = overloaded_ || is_too_hot();
  if (limp_ && !was_limp) cut_drive();
  const bool was_stopped = std::exchange(is_stopped_, limp_ && engaged());
  if (is_stopped_ && !was_stopped) note_stop(effort);
  return limp_ != was_limp || overloaded_ != was_overloaded;
}

void Controller::note_stop(double effort) {
  if (is_too_hot()) {
    return note_trip(
        Trip::Cause::heat,
        fmt::format("went limp at {:.0f} °C, because its temperature reads {} and its limit is {}; lower is "
                    "hotter. It drives again when it has cooled",
                    board_temperature(), temperature_count(), working_[sub::temperature]));
  }
  note_trip(
      Trip::Cause::current,
      fmt::format(
          "went limp, because it drew a current of {:.2f} A and its limit is {:g} A. It drives again when "
          "its load is lighter",
          model().motor.current_for(effort), tidy(working_[sub::current] * amperes_per_count)));
}

void Controller::tune_drive() {
  const int limited =
      std::max(std::min(goal_, settings_.legal(reg::max_position)), settings_.legal(reg::min_position));
  const double counts = direction() * (limited - centre_position);
  const Compliance curve{settings_.legal(reg::dead_band) * description().dead_band_step * degrees_per_count,
                         100 / (description().stiffness * working_[sub::stretch])};
  const double cap = static_cast<double>(working_[sub::speed]) / full_speed;
  const Drive::Mode mode = settings_.has(flag::rotation) ? Drive::Mode::duty : Drive::Mode::position;
  wanted_ = {.mode = engaged() ? mode : Drive::Mode::free,
             .set_point = (counts + settings_.legal(reg::offset)) * degrees_per_count,
             .plus = curve,
             .minus = curve,
             .punch = settings_.legal(reg::punch) * duty_per_punch_step,
             .damping = damping_at_1 / settings_.legal(reg::damping),
             .cap = cap,
             .duty = cap * counts / counts_for_full_rotation_speed};
  protect();
  wake();
}

bool Controller::exceeds_current_limit(double effort) const {
  return description().has_sensors &&
         rounded(model().motor.current_for(effort) / amperes_per_count) > working_[sub::current];
}

}  // namespace servosim::ics
