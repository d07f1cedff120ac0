#pragma once

#include "emulator/futaba/description.hpp"
#include "protocol/futaba/lj9da41_registers.hpp"
#include "protocol/sbus/family.hpp"

namespace servosim::futaba {

inline constexpr auto lj9da41_options = common_options_and({"input", "channel", "pwm_reversed"});

inline constexpr Description lj9da41 = []() consteval {
  Description model = describe("lj9da41", "Futaba LJ9DA41 linear actuator", lj9da41_map,
                               {.rated_voltage = 14.8,
                                .stall_effort = 480,
                                .top_speed = 105,
                                .rest_current = 0.070,
                                .running_current = 0.260,
                                .stall_current = 6,
                                .stall_heat = 180,
                                .stop = 26});
  model.position_step = 2;
  model.dead_zone_from = 0;
  model.refuses_torque_at_limit = true;
  model.return_delay_base = 0us;
  model.return_delay_step = 1ms;
  model.brakes_on_overheat = false;
  model.clamps_goal_register = true;
  model.clears_time_after_move = true;
  model.has_upper_block = false;
  model.reports_refusals = false;
  model.feedback = Description::Feedback{1.53, 0.0352};
  model.make = make_pulse_servo;
  model.options = lj9da41_options;
  model.pulses = PulseRange{920us, 2120us, 25};
  model.channel_protocol = &sbus::protocol;
  model.pulse_input = {.soft_start_speed = 10, .weakens_from = 90, .limp_from = 95};
  return model;
}
();

}  // namespace servosim::futaba
