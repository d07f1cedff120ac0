#include "scenarios/runner/scenario.hpp"

#include <filesystem>
#include <map>
#include <set>

#include "emulator/control/answers.hpp"
#include "emulator/fields/json.hpp"
#include "emulator/io/models/model_paths.hpp"
#include "emulator/io/os/files.hpp"
#include "emulator/rig/rig_file.hpp"
#include "scenarios/runner/for_each.hpp"
#include "scenarios/runner/shared_calibration.hpp"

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
  if (const Value* expect = given.find("expect");
      expect != nullptr && step.if_command<command::Always>() != nullptr) {
    file.at(place + "/expect", [&] { return read_expectation(*expect, status_fields()); });
  } else if (expect != nullptr) {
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
  scenario.needs_traffic = top.get_or("needs_traffic", true);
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
  scenario.settings = rig->settings();
  keep_shared_calibration(*top.find("steps"), scenario.settings);
  const Step* call = scenario.first_step<Call>();
  for (const Step* step : {scenario.first_step<Typing>(), scenario.first_step<Printing>()}) {
    if (call != nullptr && step != nullptr)
      throw InputError(
          "{}:{}: '{}' cannot go with 'call', because an adapter's stdin and stdout carry the calls",
          printable(file.name()), step->line, step->verb());
  }
  for (const Step* step : {scenario.first_step<Restart>(), scenario.first_step<Signalling>()}) {
    if (call != nullptr && step != nullptr)
      throw InputError("{}:{}: '{}' is for a program that runs freely, and cannot go with 'call'",
                       printable(file.name()), step->line, step->verb());
  }
  return scenario;
}

Case summary_of(const Scenario& scenario) {
  const Settings& settings = scenario.settings;
  const auto has_fixed_port = [](const BusSettings& bus) { return !bus.link.empty() || bus.tcp > 0; };
  Case summary{.name = scenario.name,
               .file = scenario.file,
               .must_run_alone = std::ranges::any_of(settings.buses, has_fixed_port) ||
                                 !settings.control.empty() || !settings.state.empty() ||
                                 settings.web.value_or(0) != 0 || settings.trace};
  const auto step = std::ranges::find(scenario.steps, nullptr, &Step::if_is<Command>);
  if (step != scenario.steps.end())
    summary.needs_program = fmt::format("{}:{}: '{}' needs a driver: give its command after '--'",
                                        printable(scenario.file), step->line, step->verb());
  return summary;
}

/// Adds to each name that is not unique what `part` gives, if that differs among its namesakes.
void tell_apart(std::vector<Case>& cases, const std::function<std::string(const Case&)>& part) {
  std::map<std::string, std::set<std::string>> parts;
  for (const Case& each : cases) parts[each.unique_name].insert(part(each));
  for (Case& each : cases) {
    if (parts[each.unique_name].size() > 1) each.unique_name += fmt::format(" ({})", part(each));
  }
}

void make_names_unique(std::vector<Case>& cases) {
  tell_apart(cases, &Case::file);
  tell_apart(cases, &Case::values);
  std::set<std::string> taken;
  for (Case& each : cases) {
    const std::string name = each.unique_name;
    for (int number = 2; !taken.insert(each.unique_name).second; ++number)
      each.unique_name = fmt::format("{} #{}", name, number);
  }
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
  return Fields{
             field::text("$schema", "for editors"),
             field::integer("format", 1, 1, "the format's version"),
             field::text("name", "by default, the file's name"),
             field::text("description", "the rule that it checks, and its source"),
             field::text("cause", "failures with the same cause are reported together"),
             field::any("for_each",
                        "a case for each: a list of models or of objects, or an object of lists to combine"),
             field::boolean("needs_traffic", "false if the program need not be heard by any device"),
             field::any("devices", R"(a list such as ["rs305cr:1"])"),
             field::any("buses", "in place of devices: a list of buses, each with a name and devices"),
             field::text("rig", "in place of devices: a rig file, relative to this file"),
             models_field(),
             field::any("steps", "a list of commands").needed()} +
         all_options();
}

std::string read_rig_file(const std::string& path) {
  const Blocked blocked(fmt::format("read '{}'", printable(path)));
  return read_small_text_file(path);
}

Case case_of(Scenario scenario) {
  Case made = summary_of(scenario);
  made.make = [kept = std::make_shared<Scenario>(std::move(scenario))] { return *kept; };
  return made;
}

std::vector<Case> parse_cases(std::string_view text, const std::string& file, const Record& overrides,
                              const RigLoader& load_rig) {
  JsonFile document(text, file);
  if (!document.root.contains("for_each")) return {case_of(read_scenario(document, overrides, load_rig))};
  const auto variants = std::make_shared<Variants>(std::move(document));
  std::vector<Case> cases;
  for (std::size_t index = 0; index < variants->size(); ++index) {
    const auto make = [=] { return read_scenario(variants->at(index), overrides, load_rig); };
    try {
      cases.push_back(summary_of(make()));
    } catch (const InputError& error) {
      if (index == 0) throw;
      throw InputError("{} (with {})", error.what(), variants->values_text(index));
    }
    Case& made = cases.back();
    made.make = make;
    made.values = variants->values_text(index);
    made.is_one_of_several = true;
  }
  return cases;
}

std::vector<Case> load_cases(const std::vector<std::string>& paths, const Record& overrides) {
  std::vector<Case> cases;
  for (const std::string& path : paths) {
    std::error_code ignored;
    const bool is_folder = fs::is_directory(path, ignored);
    const std::size_t before = cases.size();
    for (const std::string& file : is_folder ? scenario_files_below(path) : std::vector{path}) {
      const std::string text = read_text_file(file, largest_scenario);
      if (is_folder && is_rig_or_model(text, file)) continue;
      std::ranges::move(parse_cases(text, file, overrides), std::back_inserter(cases));
    }
    if (cases.size() == before) throw InputError("the folder {} holds no scenario (*.json)", in_quotes(path));
  }
  make_names_unique(cases);
  return cases;
}

}  // namespace servosim
