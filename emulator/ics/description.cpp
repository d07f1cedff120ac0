#include "emulator/ics/description.hpp"

#include "emulator/fields/binder.hpp"

namespace servosim::ics {

void declare(Binder& bind, TemperaturePoint& point) {
  bind(field::number("celsius", -100, 300, "a temperature"), point.celsius);
  bind(field::number("count", 0, 255, "what the servo reports at it"), point.count);
}

void declare(Binder& bind, Description& model) {
  bind.defaulted(field::boolean("is_servo", "false for a device that has only the memory of sub-command 7F"),
                 model.is_servo);
  bind.defaulted(field::boolean("reads_position", "it has sub-command 5 of ICS3.6"), model.reads_position);
  bind.defaulted(field::boolean("has_sensors", "it measures its current and its temperature"),
                 model.has_sensors);
  bind.defaulted(
      field::number("stiffness", 0.001, 100, "% of full drive for a degree of error, at stretch 1"),
      model.stiffness);
  bind.defaulted(field::number("dead_band_step", 0, 100, "counts of position in a step of the dead band"),
                 model.dead_band_step);
  bind.defaulted(field::any("temperature_scale", "a list of celsius and count, from cool to hot"),
                 model.temperature_scale);
}

namespace {

constexpr auto telling_registers =
    std::to_array({reg::stretch.name, reg::dead_band.name, reg::damping.name, reg::current_limit.name});

std::vector<RegisterForm> register_forms(const Record& traits, const Motor& /*motor*/) {
  if (traits.has("is_servo", false))
    return {{generic_rows[0]}, {generic_rows[1]}, {generic_rows[2]}, {generic_rows[3]}};
  std::vector<RegisterForm> forms;
  for (const Register& row : reg::rows) {
    // A DEVICE gives the ID and the baud rate.
    const bool is_setting =
        row.access == Access::read_write && row.name != reg::id.name && row.name != reg::baud.name;
    const bool may_grow = row.name == reg::dead_band.name || row.name == reg::punch.name;
    forms.push_back({.row = row,
                     .highest = may_grow ? 100 : row.max,
                     .takes_default = is_setting,
                     .takes_range = is_setting && row.name != reg::flags.name});
  }
  return forms;
}

void check_servo(const Description& model) {
  if (!model.has_motor() || model.motor.is_linear())
    throw FieldError("motor", "an ICS servo needs a motor with a 'stall_torque', and with no 'stop'");
  const auto is_out_of_order = [](const TemperaturePoint& cool, const TemperaturePoint& hot) {
    return hot.celsius <= cool.celsius || hot.count >= cool.count;
  };
  if (model.temperature_scale.size() < 2 ||
      std::ranges::adjacent_find(model.temperature_scale, is_out_of_order) != model.temperature_scale.end())
    throw FieldError(
        "firmware/temperature_scale",
        "'temperature_scale' needs at least two points, with rising 'celsius' and falling 'count'");
  for (const Register& row : *model.map) {
    if (row.name.starts_with(reg::stretch.name) && row.initial % 2 != 0)
      throw FieldError(fmt::format("registers/{}", row.name),
                       fmt::format("{} must be even: it is twice the working value", row.name));
  }
  if (((*model.map)[reg::flags.name].initial & (flag::pcm | flag::free | flag::unused)) != flag::pcm)
    throw FieldError("registers/eeprom.flags", "the flags must have bit 2 set, and bits 1, 5 and 6 clear");
}

/// Each starts from its EEPROM field.
std::vector<Register> parameters_of(const Description& model) {
  std::vector<Register> rows(all_parameters.begin(), all_parameters.end() - (model.reads_position ? 0 : 1));
  for (Register& row : rows) {
    const Register* stored = model.map->find(fmt::format("eeprom.{}", row.name));
    if (stored == nullptr) continue;
    const int divisor = stored->name == reg::stretch.name ? 2 : 1;
    row.initial = stored->initial / divisor;
    row.min = (stored->min + divisor - 1) / divisor;
    row.max = stored->max / divisor;
  }
  return rows;
}

std::shared_ptr<Model> finish_model(Model common, std::vector<Register> rows, const Record& traits) {
  const auto model = std::make_shared<Description>(read_fields(traits, Description{std::move(common)}));
  model->map =
      make_map(std::move(rows), model->is_servo ? eeprom_size : generic_memory_size, ByteOrder::high_first);
  for (const BaudCode& code : baud_codes) model->baud_rates.push_back(code.baud);
  model->id_command = &id_command;
  model->options = {"eeprom_time", "boot_time"};
  model->store_advice = "Wait for the acknowledgement, or half a second after an ID write";
  if (!model->is_servo) {
    if (model->has_motor() || model->pulses)
      throw FieldError("firmware/is_servo",
                       "a device that is no servo has no 'stall_torque' and no 'pulses'");
    model->options.emplace_back("reply_msb");
    model->make = make_generic_device;
    return model;
  }
  check_servo(*model);
  model->parameters = parameters_of(*model);
  model->options.emplace_back("calibration");
  model->stored_end = eeprom_size;
  model->slope = 100 / (model->stiffness * model->parameters.front().initial);
  if (model->pulses) model->options.emplace_back("input");
  model->pulses_share_the_line = true;
  model->make = make_servo;
  return model;
}

}  // namespace

constinit const ModelMaker model_maker{"ics35", fields_of<Description>, register_forms, finish_model,
                                       telling_registers};

}  // namespace servosim::ics
