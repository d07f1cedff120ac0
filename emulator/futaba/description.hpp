#pragma once

#include "emulator/devices/device.hpp"
#include "protocol/futaba/family.hpp"
#include "protocol/futaba/registers.hpp"

namespace servosim::futaba {

std::unique_ptr<Device> make_servo(const DeviceSpec& spec);
std::unique_ptr<Device> make_pulse_servo(const DeviceSpec& spec);

/// All that tells one Futaba model from another. The defaults are the RS305CR's.
struct Description : Model {
  struct Feedback {
    double volts_at_centre;
    double volts_per_unit;
  };
  struct PulseInput {
    double soft_start_speed = 0;
    double weakens_from = 0;  ///< °C
    double limp_from = 0;
  };

  int position_step = 1;        ///< counts that the sensor resolves
  double dead_zone_from = 160;  ///< 0 for none
  bool refuses_torque_at_limit = false;
  Duration return_delay_base = 100us;
  Duration return_delay_step = 50us;
  int alarm_below_limit = 10;
  bool brakes_on_overheat = true;
  bool clamps_goal_register = false;
  bool clears_time_after_move = false;
  bool has_upper_block = true;
  bool reports_refusals = true;  ///< by reply bit 1 and NACK
  const Register* damper = nullptr;
  std::optional<Feedback> feedback;
  PulseInput pulse_input;
};

inline const Description& description_of(const Device& device) {
  return static_cast<const Description&>(device.model());
}

inline constexpr auto option_names = std::to_array<std::string_view>(
    {"overheat", "answers_broadcast", "byte_timeout", "flash_time", "boot_time"});

template <std::size_t count>
consteval auto common_options_and(const std::string_view (&own)[count]) {
  std::array<std::string_view, option_names.size() + count> all;
  std::ranges::copy(own, std::ranges::copy(option_names, all.begin()).out);
  return all;
}

consteval Description describe(std::string_view name, std::string_view title, const RegisterMap& map,
                               Motor motor) {
  const auto rates = std::span(baud_rates).first(map["baud"].max + 1);
  return {{name, title, &protocol, &map, {}, rates, option_names, motor, make_servo}};
}

}  // namespace servosim::futaba
