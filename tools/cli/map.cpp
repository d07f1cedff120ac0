#include "emulator/models/catalog.hpp"
#include "emulator/models/map_record.hpp"
#include "protocol/core/register_text.hpp"
#include "tools/cli/subcommand.hpp"

namespace servosim::cli {
namespace {

std::string unit_of(const Register& row) {
  if (row.unit.empty() || row.scale == 1) return std::string(row.unit);
  return fmt::format("{} {}", row.scale, row.unit);
}

/// A Markdown table that is also easy to read as it is.
std::string table(std::string_view address_title, std::span<const Register> rows) {
  constexpr std::string_view layout = "| {:>7} | {:>4} | {:<24} | {:<6} | {:>7} | {:<15} | {:<9} | {} |\n";
  std::string text =
      fmt::format(layout, address_title, "size", "name", "access", "default", "range", "unit", "meaning");
  text +=
      "|--------:|-----:|--------------------------|--------|--------:|-----------------|-----------|---|\n";
  for (const Register& row : rows) {
    const bool has_range = row.access == Access::read_write || row.access == Access::write_only;
    text += fmt::format(layout, fmt::format("{0} {0:02X}H", row.address), row.size, row.name,
                        access_name(row.access),
                        row.access == Access::measured ? "" : std::to_string(row.initial),
                        has_range         ? fmt::format("{} to {}", row.min, row.max)
                        : row.is_signed() ? "signed"
                                          : "",
                        unit_of(row), printable(row.meaning));
  }
  return text;
}

std::string map_text(const Model& model) {
  std::string text = fmt::format(
      "{}: {} bytes, {} byte first. Addresses that are not listed start as 0{}.\n\n", printable(model.title),
      model.map->size(), model.map->order() == ByteOrder::low_first ? "low" : "high",
      model.has_motor() ? " and ignore writes" : " and hold what is written");
  text += table("address", {model.map->begin(), model.map->end()});
  if (!model.parameters.empty())
    text += "\nWorking values, by sub-command:\n\n" + table("sub", model.parameters);
  return text;
}

int map(const Invocation& invocation) {
  if (invocation.arguments.size() > 1)
    throw InputError("'map' takes one MODEL, and not also {}", in_quotes(invocation.arguments[1]));
  const Model& model = find_model(invocation.arguments.front());
  print(invocation.options.has("json") ? json_text(map_record(model), 2) + "\n" : map_text(model));
  return all_well;
}

}  // namespace

Subcommand map_command() {
  return {.name = "map",
          .summary = "show a model's memory map",
          .argument_name = "MODEL",
          .argument_help = "such as rs305cr or ics35",
          .options = {field::boolean("json", "print it as JSON")},
          .more_help = "Examples:\n  servosim map rs305cr\n  servosim map ics35 --json",
          .run = map};
}

}  // namespace servosim::cli
