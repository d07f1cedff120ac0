#include "scenarios/runner/scenario.hpp"

#include <filesystem>
#include <map>
#include <set>

#include "emulator/fields/json.hpp"
#include "emulator/io/models/model_paths.hpp"
#include "emulator/io/os/files.hpp"
#include "emulator/rig/rig_file.hpp"
#include "scenarios/runner/for_each.hpp"

namespace servosim {
namespace {

namespace fs = std::filesystem;

Settings read_settings(const JsonFile& file, const Record& top, const Record& overrides,
                       const RigLoader& load_rig) {
  Words given;
  for (const std::string_view key : {"devices", "buses", "rig"}) {
    if (top.has(key)) given.push_back(key);
  }
  if (given.empty())
    file.fail(
        "",
        R"(the scenario key 'devices' is missing: a list such as ["rs305cr:1"]. A rig has 'buses' or 'rig' in its place)");
  if (given.size() > 1)
    file.fail(fmt::format("/{}", given[1]),
              fmt::format("'{}' and '{}' cannot go together", given[0], given[1]));
  Settings settings{.clock = ClockKind::virtual_time};
  if (const auto rig = top.get<std::string>("rig")) {
    const std::string path = (fs::path(file.name()).parent_path() / *rig).string();
    settings = parse_rig(file.at("/rig", [&] { return load_rig(path); }), path, settings);
  }
  read_rig(file, top, settings);
  file.at("", [&] { apply_options(overrides, settings); });
  return settings;
}

Step read_checked_step(const JsonFile& file, const std::string& place, const Json& text, Rig& rig) {
  if (!text.is_object()) refuse_as_no_command(dump(text));
  const Record given = record_of(text);
  Step step = read_step(given);
  step.line = file.line_of(place);
  if (const Value* expect = given.find("expect")) {
    const Fields answers = find_verb(step_verbs(), step.verb()).answers + common_answers();
    step.expect = file.at(place + "/expect", [&] { return read_expectation(*expect, answers); });
  }
  check_step(step, rig);
  return step;
}

Scenario read_scenario(const JsonFile& file, const Record& overrides, const RigLoader& load_rig) {
  const Record top = top_level_of(file, scenario_fields(), "scenario key");
  Scenario scenario{top.get_or("name", fs::path(file.name()).stem().string()), file.name(),
                    top.get_or<std::string>("description"), read_settings(file, top, overrides, load_rig)};
  const auto rig = file.at("", [&] { return std::make_unique<Rig>(scenario.settings); });
  const Json& steps = file.root["steps"];
  if (!steps.is_array() || steps.empty())
    file.fail("/steps", "the scenario has no steps: 'steps' must be a list of commands");
  for (const Json& text : steps) {
    const std::string place = fmt::format("/steps/{}", scenario.steps.size());
    Step& step = scenario.steps.emplace_back(
        file.at(place, [&] { return read_checked_step(file, place, text, *rig); }));
    if (!step.cause) step.cause = top.get<std::string>("cause");
  }
  return scenario;
}

/// A scenario whose 'steps' is misspelt must not be taken for one.
bool is_rig_or_model(std::string_view text, const std::string& name) {
  const Json root = parse_json(text, name);
  const Words keys = names_of(root.contains("model") ? model_fields() : rig_fields());
  return (root.contains("buses") || root.contains("model")) &&
         std::ranges::all_of(record_of(root), [&](const Record::Member& member) {
           return std::ranges::count(keys, member.name) > 0;
         });
}

std::vector<std::string> scenario_files_below(const std::string& folder) {
  std::vector<std::string> files;
  std::error_code error;
  for (fs::recursive_directory_iterator entry(folder, error); !error && entry != end(entry);
       entry.increment(error)) {
    const std::string name = lower_case(entry->path().filename().string());
    if (name.starts_with('.')) {
      entry.disable_recursion_pending();
    } else if (name.ends_with(".json") && !name.ends_with(".schema.json") && !entry->is_directory(error)) {
      files.push_back(entry->path().string());
    }
  }
  if (error) throw InputError("cannot read the folder {}: {}", in_quotes(folder), error.message());
  std::ranges::sort(files);
  return files;
}

}  // namespace

Fields scenario_fields() {
  return Fields{field::text("$schema", "for editors"),
                field::integer("format", 1, 1, "the format's version"),
                field::text("name", "by default, the file's name"),
                field::text("description", "the rule that it checks, and its source"),
                field::text("cause", "failures with the same cause are reported together"),
                field::any("for_each",
                           "a list of models, or of objects with a model and other values, to run it on"),
                field::any("devices", R"(a list such as ["rs305cr:1"])"),
                field::any("buses", "in place of devices: a list of buses, each with a name and devices"),
                field::text("rig", "in place of devices: a rig file, relative to this file"),
                models_field(),
                field::any("steps", "a list of commands").needed()} +
         all_options();
}

std::string read_rig_file(const std::string& path) { return read_small_text_file(path); }

std::vector<Scenario> parse_scenarios(std::string_view text, const std::string& file, const Record& overrides,
                                      const RigLoader& load_rig) {
  JsonFile document(text, file);
  if (!document.root.contains("for_each")) return {read_scenario(document, overrides, load_rig)};
  std::vector<Scenario> scenarios;
  for_each_variant(document, [&] {
    scenarios.push_back(read_scenario(document, overrides, load_rig));
    scenarios.back().is_one_of_several = true;
  });
  return scenarios;
}

std::vector<Scenario> load_scenarios(const std::vector<std::string>& paths, const Record& overrides) {
  std::vector<Scenario> scenarios;
  for (const std::string& path : paths) {
    std::error_code ignored;
    const bool is_folder = fs::is_directory(path, ignored);
    const std::size_t before = scenarios.size();
    for (const std::string& file : is_folder ? scenario_files_below(path) : std::vector{path}) {
      const std::string text = read_text_file(file, largest_scenario);
      if (is_folder && is_rig_or_model(text, file)) continue;
      std::ranges::move(parse_scenarios(text, file, overrides), std::back_inserter(scenarios));
    }
    if (scenarios.size() == before)
      throw InputError("the folder {} holds no scenario (*.json)", in_quotes(path));
  }
  std::map<std::string, std::set<std::string>> files_by_name;
  for (const Scenario& scenario : scenarios) files_by_name[scenario.name].insert(scenario.file);
  for (Scenario& scenario : scenarios) scenario.shares_its_name = files_by_name[scenario.name].size() > 1;
  return scenarios;
}

}  // namespace servosim
