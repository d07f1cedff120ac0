#include "emulator/futaba/description.hpp"

#include "emulator/fields/binder.hpp"
#include "protocol/sbus/family.hpp"

namespace servosim::futaba {

void declare(Binder& bind, Description& model) {
  bind.defaulted(field::integer("position_step", 1, 100, "counts that the position sensor resolves"),
                 model.position_step);
  bind.defaulted(
      field::number("dead_zone_from", 0, 180, "the position reads 5555 from this angle on; 0 for never"),
      model.dead_zone_from);
  bind.defaulted(field::duration("return_delay_base", "added to the return delay register"),
                 model.return_delay_base);
  bind.defaulted(field::integer("alarm_below_limit", 0, 100, "°C from the alarm up to the temperature limit"),
                 model.alarm_below_limit);
  bind.defaulted(field::boolean("brakes_on_overheat", "at the limit it brakes, and does not go limp"),
                 model.brakes_on_overheat);
  bind.defaulted(field::boolean("refuses_torque_at_limit", "at or beyond a position limit"),
                 model.refuses_torque_at_limit);
  bind.defaulted(field::boolean("clamps_goal_register", "a goal beyond a limit is stored as that limit"),
                 model.clamps_goal_register);
  bind.defaulted(field::boolean("clears_time_after_move", "present time returns to 0"),
                 model.clears_time_after_move);
  bind.defaulted(field::boolean("torque_on_sets_goal", "also while the torque is on already"),
                 model.torque_on_sets_goal);
  bind.defaulted(
      field::boolean("locks_id_under_torque", "ID and reverse change only while the torque is off"),
      model.locks_id_under_torque);
  bind.defaulted(field::boolean("saves_and_reboots_at_once", "it takes flags 60H, also with a baud write"),
                 model.saves_and_reboots_at_once);
  bind.defaulted(field::boolean("has_upper_block", "it answers reply code D"), model.has_upper_block);
  bind.defaulted(field::boolean("reports_refusals", "by reply bit 1 and NACK"), model.reports_refusals);
  bind.defaulted(field::boolean("reports_speed", "at addresses 46 and 47"), model.reports_speed);
  bind.defaulted(field::boolean("manual_gives_flash_wait", "its manual says to wait 1 s"),
                 model.manual_gives_flash_wait);
  bind.defaulted(field::boolean("one_wire", "TTL on one wire, so that a plain adapter echoes"),
                 model.is_on_one_wire);
  bind.defaulted(field::boolean("takes_sbus", "it can follow an S.BUS channel"), model.takes_sbus);
  bind.defaulted(
      field::number("feedback_volts_at_centre", 0, 100, "of its feedback output; 0 if it has none"),
      model.feedback_volts_at_centre);
  bind.defaulted(field::number("feedback_volts_per_unit", -100, 100, "a degree or mm"),
                 model.feedback_volts_per_unit);
  bind.defaulted(field::number("soft_start_speed", 0, 1e4, "of its first move on pulses; 0 for none"),
                 model.soft_start_speed);
  bind.defaulted(field::number("weakens_from", 0, 200, "on pulses, its drive falls from this temperature"),
                 model.weakens_from);
  bind.defaulted(field::number("limp_from", 0, 200, "and is off from this one; 0 if it trips as on commands"),
                 model.limp_from);
}

namespace {

constexpr int usual_baud_code = 7;
constexpr auto telling_registers =
    std::to_array({reg::cw_margin.name, reg::cw_slope.name, reg::punch.name, reg::temperature_limit.name});

RegisterForm form_of(Register row, const Motor& motor) {
  const auto is_among = [&](std::initializer_list<Register> rows) {
    return std::ranges::count(rows, row.name, &Register::name) > 0;
  };
  if (motor.is_linear() && row.unit.starts_with("°") && row.unit != "°C")
    row.unit = row.unit == "°" ? "mm" : "mm/s";
  const int values = 1 << 8 * row.size;
  RegisterForm form{row, row.is_signed() ? -values / 2 : 0, row.is_signed() ? values / 2 - 1 : values - 1};
  // A DEVICE gives the ID and the baud rate, and a servo starts limp.
  form.takes_default = row.access != Access::measured && !is_among({reg::id, reg::baud, reg::torque});
  form.takes_range = row.access == Access::read_write ? !is_among({reg::id, reg::reverse, reg::torque})
                                                      : row.name == reg::position.name;
  form.takes_scale = !row.unit.empty() && !is_among({reg::goal_time, reg::time, reg::max_torque,
                                                     reg::temperature_limit, reg::temperature});
  form.is_optional = common_map.covering(row.address) == nullptr;
  if (row.name == reg::baud.name) form.highest = baud_rates.size() - 1;
  if (row.name == reg::ccw_limit.name) form.highest = 0;
  if (row.name == reg::max_torque.name) form.highest = row.max;
  return form;
}

std::vector<RegisterForm> register_forms(const Record& traits, const Motor& motor) {
  std::vector<Register> rows(reg::rows.begin(), reg::rows.end());
  if (traits.has("reports_speed", false))
    *std::ranges::find(rows, reg::speed.name, &Register::name) = reg::no_speed;
  rows.insert(rows.end(), {reg::damper, reg::torque_in_silence, reg::warm_up_time, reg::reserved_37,
                           reg::reserved_38, reg::reserved_59});
  std::ranges::sort(rows, {}, &Register::address);
  std::vector<RegisterForm> forms;
  forms.reserve(rows.size());
  for (const Register& row : rows) forms.push_back(form_of(row, motor));
  return forms;
}

void check(const Description& model) {
  const RegisterMap& map = *model.map;
  if (!model.has_motor()) throw FieldError("motor", "a Futaba model needs a motor with a 'stall_torque'");
  if (map[reg::baud.name].min != 0 || map[reg::baud.name].max < usual_baud_code)
    throw FieldError("registers/baud", "the baud codes must include 0 to 7");
  if (const Register& punch = map[reg::punch.name]; punch.max * punch.scale > 100.001)
    throw FieldError(
        "registers/punch",
        fmt::format("the largest punch is {:g} %, which is more than full drive", punch.max * punch.scale));
  for (const Register& row : {reg::cw_limit, reg::ccw_limit, reg::goal_position}) {
    if (map[row.name].scale != map[reg::position.name].scale)
      throw FieldError(fmt::format("registers/{}", row.name),
                       fmt::format("{} must have the same scale as position", row.name));
  }
  if (model.return_delay_base > 1s || map[reg::return_delay.name].scale > 10'000)
    throw FieldError("registers/return_delay",
                     "a return delay must start below 1s, and grow by at most 10000 µs a count");
  if (model.takes_sbus && !model.pulses)
    throw FieldError("firmware/takes_sbus", "'takes_sbus' needs 'pulses'");
  if (model.limp_from > 0 && model.weakens_from >= model.limp_from)
    throw FieldError("firmware/limp_from", "'limp_from' must be above 'weakens_from'");
}

std::shared_ptr<Model> finish_model(Model common, std::vector<Register> rows, const Record& traits) {
  const auto model = std::make_shared<Description>(read_fields(traits, Description{std::move(common)}));
  const unsigned variant = (model->saves_and_reboots_at_once ? saves_and_reboots_at_once : 0) |
                           (model->clamps_goal_register ? takes_any_goal : 0);
  model->map = make_map(rows, memory_size, ByteOrder::low_first, variant);
  check(*model);
  Register& delay = *std::ranges::find(rows, reg::return_delay.name, &Register::name);
  model->return_delay_step = from_seconds(delay.scale / 1e6);
  if (delay.scale >= 1000) {
    delay.scale /= 1000;
    delay.unit = "ms";
    model->map = make_map(std::move(rows), memory_size, ByteOrder::low_first, variant);
  }
  model->baud_rates.assign(baud_rates.begin(), baud_rates.begin() + (*model->map)[reg::baud.name].max + 1);
  model->stored_end = rom_start + rom_size;
  model->slope = (*model->map)[reg::cw_slope.name].initial * (*model->map)[reg::cw_slope.name].scale;
  model->options = {"overheat", "answers_broadcast", "byte_timeout", "flash_time", "boot_time"};
  if (model->pulses) model->options.insert(model->options.end(), {"input", "pwm_reversed"});
  if (model->takes_sbus) model->options.emplace_back("channel");
  model->channel_protocol = model->takes_sbus ? &sbus::protocol : nullptr;
  model->make = model->pulses ? make_pulse_servo : make_servo;
  model->store_advice =
      model->manual_gives_flash_wait
          ? fmt::format("Wait 1 s after a flash write, as the {} says", model->manual)
          : fmt::format("Wait 1 s after a flash write; the {} gives no time, and users report this one",
                        model->manual);
  return model;
}

}  // namespace

constinit const ModelMaker model_maker{"rs305cr", fields_of<Description>, register_forms, finish_model,
                                       telling_registers};

}  // namespace servosim::futaba
