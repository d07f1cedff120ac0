#include "scenarios/conformance/case_builder.hpp"

#include <fmt/format.h>

#include "emulator/rig/rig_file.hpp"
#include "protocol/text/text.hpp"

namespace servosim::conformance {
namespace {

constexpr Duration quiet_between_calls = 20ms;

}  // namespace

Case::Case(std::string name, std::string_view cause, std::string description, const Model& model)
    : name_(std::move(name)), cause_(cause), description_(std::move(description)), model_(&model) {
  devices({"1"});
}

Case& Case::devices(const std::vector<std::string>& specs) {
  devices_.clear();
  for (const std::string& spec : specs) devices_.push_back(fmt::format("{}:{}", model_->name, spec));
  return *this;
}

Case& Case::option(std::string_view key, const Value& value) {
  options_.set(key, value);
  return *this;
}

Case& Case::step(Step::Action action) {
  steps_.push_back({std::move(action)});
  return *this;
}

Case& Case::advance(Duration by) { return step(command::Advance{by}); }

Case& Case::poke(int address, ByteView bytes, int id) {
  return step(command::Poke{servo(id), address, {bytes.begin(), bytes.end()}});
}

Case& Case::poke(const Register& row, int value, int id) {
  Bytes memory(model_->map->size());
  model_->map->store(row, memory, value);
  return poke(row.address, ByteView(memory).subspan(row.address, row.size), id);
}

Case& Case::call(const Call& request) {
  return advance(quiet_between_calls).call_at_once(request).why(cause::wrong_answer);
}

Case& Case::judge_by(Expectation expectation) {
  steps_.back().expect = std::move(expectation);
  return *this;
}

Case& Case::expect_anything() {
  steps_.back().why.reset();
  return judge_by(policy::any_answer());
}

Case& Case::why(std::string_view meaning) {
  steps_.back().why = meaning;
  return *this;
}

Case& Case::only_warns(bool warns) {
  if (warns) steps_.back().otherwise = Verdict::warn;
  return *this;
}

Case& Case::or_skip() {
  steps_.back().otherwise = Verdict::skip;
  return *this;
}

Case& Case::blames(std::string_view other_cause) {
  steps_.back().cause = other_cause;
  return *this;
}

Case& Case::judges_port() {
  judges_port_ = true;
  return *this;
}

Case& Case::judges_baud() {
  judges_baud_ = true;
  return *this;
}

bool Case::makes(const Call& call) const {
  return std::ranges::any_of(steps_, [&](const Step& step) {
    return step.if_is<Call>() != nullptr && step.if_is<Call>()->describe() == call.describe();
  });
}

std::string Case::text(const Record& options, const Profile& profile) const {
  const int baud = profile.baud;
  std::vector<std::string> devices = devices_;
  for (std::string& device : devices) {
    if (baud != usual_baud && device.find("baud=") == std::string::npos)
      device += fmt::format(",baud={}", baud);
  }
  Record head{{"name", name_}, {"description", description_}, {"cause", cause_}};
  head.update(rig_members({.buses = {bus_of(devices)}}));
  head.update(options);
  head.update(options_);
  if (profile.needs_prepared_port && !judges_port_) head.set("initial-port", "raw");
  Pattern clean{{"errors", 0}};
  Words allowed;
  if (!judges_port_ && !judges_baud_) allowed.push_back(rule::baud_mismatch.name);
  for (const Rule* rule : policy::port_rules) {
    if (!judges_port_) allowed.push_back(rule->name);
    if (judges_port_ && rule->severity != Severity::error)
      clean.emplace_back("findings", TextMatcher{.lacks = std::string(rule->name)});
  }
  std::vector<Step> steps = steps_;
  steps.push_back(
      {command::ListFindings{allowed.empty() ? std::nullopt : std::optional(joined(allowed, ","))},
       Expectation(clean),
       judges_port_ ? "the monitor found the port set up wrongly" : "the monitor found an error"});
  return scenario_text(head, steps);
}

bool Suite::has_case_with(const Call& call, std::string_view part) const {
  return std::ranges::any_of(cases_, [&](const Case& test) {
    return test.name().find(part) != std::string::npos && test.makes(call);
  });
}

Case& Suite::add(std::string_view name, std::string_view cause, std::string_view rule,
                 std::string_view source) {
  return cases_.emplace_back(fmt::format("{}/{}", lower_case(model_.protocol->name), name), cause,
                             fmt::format("{} Source: {}.", rule, source), model_);
}

std::vector<int> telling_values(const Register& row) {
  std::vector<int> values;
  for (const int value : {(row.min + 2 * row.max) / 3, row.max, row.min, 1, -1, 127, 128, -128, -129, 255,
                          256, -256, -257, 4095, 4096}) {
    if (row.allows(value) && std::ranges::count(values, value) == 0) values.push_back(value);
  }
  return values;
}

std::string memory_pattern(ByteView memory, const std::function<bool(int)>& is_free) {
  BytePattern pattern(memory.begin(), memory.end());
  for (int address = 0; address < std::ssize(memory); ++address) {
    if (is_free(address)) pattern[address].reset();
  }
  return to_hex_pattern(pattern);
}

}  // namespace servosim::conformance
