#pragma once

#include "emulator/devices/device.hpp"
#include "emulator/family/model_maker.hpp"
#include "protocol/futaba/family.hpp"
#include "protocol/futaba/registers.hpp"

namespace servosim::futaba {

std::unique_ptr<Device> make_servo(const DeviceSpec& spec);
std::unique_ptr<Device> make_pulse_servo(const DeviceSpec& spec);

extern const ModelMaker model_maker;

/// All that tells one Futaba model from another. description.cpp says what each means.
struct Description : Model {
  int position_step = 1;
  double dead_zone_from = 160;
  Duration return_delay_base = 100us;
  int alarm_below_limit = 10;
  bool brakes_on_overheat = true;
  bool refuses_torque_at_limit = false;
  bool clamps_goal_register = false;
  bool clears_time_after_move = false;
  bool torque_on_sets_goal = false;
  bool locks_id_under_torque = false;
  bool saves_and_reboots_at_once = false;
  bool has_upper_block = true;
  bool reports_refusals = true;
  bool reports_speed = true;
  bool manual_gives_flash_wait = false;
  bool takes_sbus = false;
  double feedback_volts_at_centre = 0;
  double feedback_volts_per_unit = 0;
  double soft_start_speed = 0;
  double weakens_from = 0;
  double limp_from = 0;

  Duration return_delay_step{};
};

inline const Description& description_of(const Device& device) {
  return static_cast<const Description&>(device.model());
}

}  // namespace servosim::futaba
