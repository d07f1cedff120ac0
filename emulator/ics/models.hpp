#pragma once

#include "emulator/devices/device.hpp"
#include "protocol/ics/family.hpp"
#include "protocol/ics/registers.hpp"

namespace servosim::ics {

std::unique_ptr<Device> make_servo(const DeviceSpec& spec);
std::unique_ptr<Device> make_generic_device(const DeviceSpec& spec);

inline constexpr Duration default_boot_time = 450ms;
inline constexpr Duration reply_delay = 100us;

struct TemperaturePoint {
  double celsius;
  double count;
};

/// All that tells one ICS servo from another.
struct Description : Model {
  std::span<const TemperaturePoint>
      temperature_scale;  ///< from cool to hot; its ends go on in a straight line
};

/// The reference names no motor; this is the KRS-2552RHV's.
inline constexpr Motor krs2552{.rated_voltage = 11.1,
                               .stall_effort = 14 * newton_metres_per_kgf_cm,
                               .top_speed = 60 / 0.14,
                               .rest_current = 0.020,
                               .running_current = 0.140,
                               .stall_current = 1.3,
                               .stall_heat = 300};

inline constexpr std::array baud_rates{baud_codes[0].baud, baud_codes[1].baud, baud_codes[2].baud};
inline constexpr auto servo_options = std::to_array<std::string_view>({"eeprom_time", "boot_time", "input"});
inline constexpr auto generic_options =
    std::to_array<std::string_view>({"eeprom_time", "boot_time", "reply_msb"});

inline constexpr auto ics35_temperatures = std::to_array<TemperaturePoint>({{80, 80}, {125, 25}});
inline constexpr auto ics36_temperatures =
    std::to_array<TemperaturePoint>({{25, 116}, {50, 95}, {60, 87}, {70, 75}, {80, 60}, {90, 47}, {100, 30}});

consteval Description describe(std::string_view name, std::string_view title, const RegisterMap& map,
                               std::span<const Register> parameters,
                               std::span<const TemperaturePoint> temperature_scale) {
  Description model{
      {name, title, &protocol, &map, parameters, baud_rates, servo_options, krs2552, make_servo},
      temperature_scale};
  model.pulses = PulseRange{700us, 2300us, 135};
  model.id_command = &id_command;
  model.pulses_share_the_line = true;
  return model;
}

inline constexpr Description ics35 =
    describe("ics35", "Kondo ICS3.5 servo", ics35_map, ics35_parameters, ics35_temperatures);
inline constexpr Description ics36 =
    describe("ics36", "Kondo ICS3.6 servo", ics36_map, ics36_parameters, ics36_temperatures);
inline constexpr Model ics35_generic{"ics35-generic",
                                     "ICS3.5 device with virtual memory",
                                     &protocol,
                                     &generic_map,
                                     {},
                                     baud_rates,
                                     generic_options,
                                     {.rated_voltage = 11.1},
                                     make_generic_device,
                                     {},
                                     &id_command};

}  // namespace servosim::ics
