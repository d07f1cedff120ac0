#include "scenarios/runner/scenario.hpp"

#include <filesystem>

#include "emulator/control/device_spec.hpp"
#include "emulator/control/values.hpp"
#include "emulator/io/os/files.hpp"
#include "scenarios/runner/expectation.hpp"
#include "scenarios/runner/steps.hpp"

namespace servosim {
namespace {

namespace fs = std::filesystem;

/// Reads one file, and keeps track of where in it an error would be.
class Reader {
 public:
  Reader(std::string_view text, const std::string& file) : document_(parse_json(text, file, &lines_)) {
    scenario_.file = file;
  }

  Scenario read(const Json& overrides) {
    try {
      read_top_level(overrides);
      read_steps();
    } catch (const FieldError& error) {
      fail(error.key().empty() ? place_ : place_ + "/" + error.key(), error.what());
    } catch (const InputError& error) {
      fail(place_, error.what());
    }
    return std::move(scenario_);
  }

 private:
  [[noreturn]] void fail(const std::string& place, std::string_view problem) const {
    throw InputError("{}:{}: {}", printable(scenario_.file), lines_.of(place), problem);
  }

  void read_top_level(const Json& overrides) {
    // A JSON true or false is what anyone would write first.
    if (document_.is_object() && document_.value("echo", Json()).is_boolean())
      document_["echo"] = document_["echo"] == true ? "on" : "off";
    check_object(scenario_fields(), document_, "scenario key");
    scenario_.name = member_or(document_, "name", fs::path(scenario_.file).stem().string());
    scenario_.description = member_or<std::string>(document_, "description");
    scenario_.cause = member_or<std::string>(document_, "cause");
    scenario_.settings.clock = ClockKind::virtual_time;
    apply_bus_options(document_, scenario_.settings);
    apply_bus_options(overrides, scenario_.settings);
    read_devices();
  }

  void read_devices() {
    const Json& devices = document_["devices"];
    if (!devices.is_array() || !std::ranges::all_of(devices, &Json::is_string)) {
      throw FieldError("devices", "'devices' must be a list of texts, such as [\"rs305cr:1\"]");
    }
    const auto texts = devices.get<std::vector<std::string>>();
    for (std::size_t i = 0; i < texts.size(); ++i) {
      place_ = fmt::format("/devices/{}", i);
      parse_device(texts[i]);
    }
    place_ = "/devices";
    scenario_.settings.devices = parse_devices(texts);
    const Bus can_share(scenario_.settings.devices);
    place_ = "";
  }

  void read_steps() {
    const Simulation simulation(scenario_.settings);
    const Json& steps = document_["steps"];
    if (!steps.is_array() || steps.empty())
      throw FieldError("steps", "the scenario has no steps: 'steps' must be a list of commands");
    for (const Json& step : steps) {
      place_ = fmt::format("/steps/{}", scenario_.steps.size());
      scenario_.steps.push_back(read_step(step, simulation));
    }
  }

  Step read_step(const Json& text, const Simulation& simulation) {
    const Command& command = check_request(step_commands(), text, step_fields());
    const auto otherwise = member_or<std::string>(text, "otherwise");
    Step step{std::string(command.name),
              text,
              text.value("expect", Json()),
              member_or<std::string>(text, "why"),
              member_or(text, "cause", scenario_.cause),
              otherwise == "warn"   ? Verdict::warn
              : otherwise == "skip" ? Verdict::skip
                                    : Verdict::fail,
              lines_.of(place_),
              member_or(text, "repeat", 1)};
    for (const Field& field : step_fields()) step.request.erase(std::string(field.name));
    if (step.verb == "call") check_call(step.request, scenario_.settings.devices);
    if (step.verb == "until") {
      simulation.one_device(step.request);
      if (!text.contains("expect")) throw InputError("'until' needs an 'expect' to wait for");
    }
    // A step that expects to be refused may ask for what cannot be done.
    if (!expects_refusal(step.expect)) simulation.check(step.request);
    if (text.contains("expect")) {
      place_ += "/expect";
      check_expectation(step.expect, command.answers + common_answers());
    }
    return step;
  }

  static bool expects_refusal(const Json& expect) {
    if (expect.is_array()) return std::ranges::any_of(expect, expects_refusal);
    return expect.is_object() && expect.value("ok", Json()) == false;
  }

  JsonLines lines_;
  Json document_;
  Scenario scenario_;
  std::string place_;
};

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
  if (files.empty()) throw InputError("the folder {} holds no scenario (*.json)", in_quotes(folder));
  std::ranges::sort(files);
  return files;
}

}  // namespace

const Step* Scenario::find_step(std::string_view verb) const {
  const auto found = std::ranges::find(steps, verb, &Step::verb);
  return found == steps.end() ? nullptr : &*found;
}

Scenario parse_scenario(std::string_view text, const std::string& file, const Json& overrides) {
  return Reader(text, file).read(overrides);
}

std::vector<Scenario> load_scenarios(const std::vector<std::string>& paths, const Json& overrides) {
  std::vector<Scenario> scenarios;
  for (const std::string& path : paths) {
    std::error_code ignored;
    for (const std::string& file :
         fs::is_directory(path, ignored) ? scenario_files_below(path) : std::vector{path}) {
      scenarios.push_back(parse_scenario(read_text_file(file, largest_scenario), file, overrides));
    }
  }
  return scenarios;
}

}  // namespace servosim
