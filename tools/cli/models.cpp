#include <fmt/ranges.h>

#include "emulator/models/device_spec.hpp"
#include "tools/cli/subcommand.hpp"

namespace servosim::cli {
namespace {

using Row = std::vector<std::string>;

std::size_t width_of(std::string_view text) {
  return std::ranges::count_if(text, [](char byte) { return (byte & 0xC0) != 0x80; });
}

/// Markdown that is also easy to read as it is, so that the docs can hold the very same text.
std::string aligned(const std::vector<Row>& rows) {
  std::vector<std::size_t> widths(rows.front().size());
  for (const Row& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], width_of(row[i]));
  }
  std::string text;
  for (const Row& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i)
      text += "| " + row[i] + std::string(widths[i] - width_of(row[i]) + 1, ' ');
    text += "|\n";
    if (&row != &rows.front()) continue;
    for (const std::size_t width : widths) text += "|" + std::string(width + 2, '-');
    text += "|\n";
  }
  return text;
}

std::string with_source(const Model& model, std::string_view part, const std::string& figure) {
  const std::string source = source_of(model, part);
  return source.empty() || figure.empty() ? figure : fmt::format("{} ({})", figure, source);
}

std::string motor_text(const Model& model) {
  const Motor& motor = model.motor;
  if (!model.has_motor()) return "";
  if (motor.is_linear())
    return fmt::format("{:g} N, {:g} mm/s, {:g} V", motor.stall_effort, motor.top_speed, motor.rated_voltage);
  return fmt::format("{:.1f} kgf·cm, {:.2f} s/60°, {:g} V", motor.stall_effort / newton_metres_per_kgf_cm,
                     60 / motor.top_speed, motor.rated_voltage);
}

Row row_of(const Model& model, const ModelMaker& maker) {
  std::vector<int> settings;
  for (const std::string_view name : maker.telling_registers) {
    if (const Register* row = model.map->find(name)) settings.push_back(row->initial);
  }
  return {
      model.name,
      with_source(model, "motor", motor_text(model)),
      with_source(model, "currents",
                  model.has_motor() ? fmt::format("{:g} A", model.motor.stall_current) : ""),
      with_source(model, "supply",
                  model.supply ? fmt::format("{:g} to {:g} V", model.supply->min, model.supply->max) : ""),
      with_source(model, "settings", fmt::format("{}", fmt::join(settings, ", "))),
      with_source(model, source_of(model, "stiffness").empty() ? "settings" : "stiffness",
                  model.has_motor()
                      ? fmt::format("{:.3g}{}", model.slope, model.motor.is_linear() ? " mm" : "°")
                      : "")};
}

std::string catalogue() {
  std::string text;
  for (const Family* family : all_families()) {
    if (family->model_maker == nullptr) continue;
    std::vector<Row> rows{{"model", "motor", "stalled", "supply", "settings", "slope"}};
    for (const Model* model : Catalog::usual().all()) {
      if (model->protocol == family->protocol) rows.push_back(row_of(*model, *family->model_maker));
    }
    text += fmt::format("{}{} models. The settings are {}.\n\n{}", text.empty() ? "" : "\n",
                        family->protocol->name, fmt::join(family->model_maker->telling_registers, ", "),
                        aligned(rows));
  }
  return text;
}

std::string sheet_of(const Model& model) {
  const Row row = row_of(model, *family_of(*model.protocol).model_maker);
  std::string text =
      fmt::format("{}: {}\n  protocol  {}\n  baud      {}\n", model.name, printable(model.title),
                  model.protocol->name, fmt::join(model.baud_rates, ", "));
  if (model.has_motor()) text += fmt::format("  motor     {}\n  stalled   {}\n", row[1], row[2]);
  if (model.supply) text += fmt::format("  supply    {}\n", row[3]);
  text += "\nOptions of its DEVICE:\n";
  for (const Field& option : device_options(model))
    text += fmt::format("  {:<18} {}\n", option.name, option.help);
  return text +
         fmt::format("\n'servosim map {0}' shows its registers, and 'servosim models {0} --json' its file.\n",
                     model.name);
}

std::string catalogue_as_json() {
  Records models;
  for (const Model* model : Catalog::usual().all()) {
    models.push_back({{"model", model->name},
                      {"title", model->title},
                      {"protocol", lower_case(model->protocol->name)},
                      {"built_in", model->is_built_in},
                      {"voltage", model->motor.rated_voltage}});
    if (model->has_motor())
      models.back().update({{"stall_torque", model->motor.stall_effort},
                            {"no_load_speed", model->motor.top_speed},
                            {"stall_current", model->motor.stall_current}});
  }
  return json_text(Record{{"models", models}}, 2) + "\n";
}

int show_models(const Invocation& invocation) {
  const bool as_json = invocation.options.has("json");
  if (invocation.arguments.size() > 1)
    throw InputError("'models' takes one MODEL, and not also {}", in_quotes(invocation.arguments[1]));
  if (invocation.arguments.empty()) {
    print(as_json ? catalogue_as_json() : catalogue());
  } else {
    const Model& model = find_model(invocation.arguments.front());
    print(as_json ? model_file_text(model, family_of(*model.protocol)) : sheet_of(model));
  }
  return all_well;
}

}  // namespace

Subcommand models_command() {
  return {
      .name = "models",
      .summary = "list the models, or show one",
      .argument_name = "MODEL",
      .argument_help = "such as krs-2552rhv",
      .needs_argument = false,
      .options = {field::boolean("json", "print it as JSON; with a MODEL, a model file that you can edit")},
      .more_help =
          "Examples:\n  servosim models\n  servosim models rs304md --json > my-servo.json\n  servosim models "
          "--models my-servo.json",
      .run = show_models};
}

}  // namespace servosim::cli
