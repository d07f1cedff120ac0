#pragma once

#include "emulator/devices/device.hpp"
#include "emulator/family/model_maker.hpp"
#include "protocol/ics/family.hpp"
#include "protocol/ics/registers.hpp"

namespace servosim::ics {

std::unique_ptr<Device> make_servo(const DeviceSpec& spec);
std::unique_ptr<Device> make_generic_device(const DeviceSpec& spec);

extern const ModelMaker model_maker;

inline constexpr Duration default_boot_time = 450ms;
inline constexpr Duration reply_delay = 100us;

struct TemperaturePoint {
  double celsius = 0;
  double count = 0;
};

/// All that tells one ICS device from another. description.cpp says what each means.
struct Description : Model {
  bool is_servo = true;
  bool reads_position = false;
  bool has_sensors = true;
  double stiffness = 100.0 / 240;
  double dead_band_step = 3;
  std::vector<TemperaturePoint> temperature_scale;
};

}  // namespace servosim::ics
