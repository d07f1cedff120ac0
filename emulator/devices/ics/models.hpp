#pragma once

#include "emulator/devices/device.hpp"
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
inline constexpr auto servo_options = std::to_array<std::string_view>({"eeprom_time", "boot_time"});
inline constexpr auto generic_options =
    std::to_array<std::string_view>({"eeprom_time", "boot_time", "reply_msb"});

inline constexpr auto ics35_temperatures = std::to_array<TemperaturePoint>({{80, 80}, {125, 25}});
inline constexpr auto ics36_temperatures =
    std::to_array<TemperaturePoint>({{25, 116}, {50, 95}, {60, 87}, {70, 75}, {80, 60}, {90, 47}, {100, 30}});

inline constexpr Description ics35{{"ics35", "Kondo ICS3.5 servo", &protocol, &ics35_map, ics35_parameters,
                                    baud_rates, servo_options, krs2552, make_servo},
                                   ics35_temperatures};

inline constexpr Description ics36{{"ics36", "Kondo ICS3.6 servo", &protocol, &ics36_map, ics36_parameters,
                                    baud_rates, servo_options, krs2552, make_servo},
                                   ics36_temperatures};

inline constexpr Model ics35_generic{"ics35-generic",
                                     "ICS3.5 device with virtual memory",
                                     &protocol,
                                     &generic_map,
                                     {},
                                     baud_rates,
                                     generic_options,
                                     {.rated_voltage = 11.1},
                                     make_generic_device};

}  // namespace servosim::ics
