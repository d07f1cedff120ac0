#include "scenarios/conformance/case_builder.hpp"

#include <fmt/format.h>

#include "protocol/text/hex.hpp"
#include "protocol/text/text.hpp"
#include "scenarios/runner/scenario_text.hpp"

namespace servosim::conformance {
namespace {

constexpr Duration quiet_between_calls = 20ms;

}  // namespace

Case::Case(std::string name, std::string_view cause, std::string description, const Model& model)
    : name_(std::move(name)), cause_(cause), description_(std::move(description)), model_(&model) {
  devices({"1"});
}

Case& Case::devices(const std::vector<std::string>& specs) {
  devices_ = Json::array();
  for (const std::string& spec : specs) devices_.push_back(fmt::format("{}:{}", model_->name, spec));
  return *this;
}

Case& Case::option(std::string_view key, const Json& value) {
  options_[std::string(key)] = value;
  return *this;
}

Case& Case::step(std::string_view verb, const Json& fields) {
  steps_.push_back({{"do", verb}});
  steps_.back().update(fields);
  return *this;
}

Case& Case::advance(Duration by) { return step("advance", {{"by", format_duration(by)}}); }

Case& Case::poke(int address, ByteView bytes, int id) {
  return step("poke", {{"device", id}, {"address", address}, {"hex", to_hex(bytes)}});
}

Case& Case::poke(const Register& row, int value, int id) {
  Bytes memory(model_->map->size());
  model_->map->store(row, memory, value);
  return poke(row.address, ByteView(memory).subspan(row.address, row.size), id);
}

Case& Case::call(const Json& request) {
  return advance(quiet_between_calls).call_at_once(request).why("an error on a clean line");
}

Case& Case::expect(Json expectation) {
  steps_.back()["expect"] = std::move(expectation);
  return *this;
}

Case& Case::expect_value_or_error(const Json& value) {
  return expect(Json::array({{{"value", value}}, {{"ok", false}}}));
}

Case& Case::expect_anything() {
  steps_.back().erase("why");
  return expect({{"ok", Json::array({true, false})}});
}

Case& Case::why(std::string_view meaning) {
  steps_.back()["why"] = meaning;
  return *this;
}

Case& Case::only_warns(bool warns) {
  if (warns) steps_.back()["otherwise"] = "warn";
  return *this;
}

Case& Case::or_skip() {
  steps_.back()["otherwise"] = "skip";
  return *this;
}

Case& Case::blames(std::string_view other_cause) {
  steps_.back()["cause"] = other_cause;
  return *this;
}

Case& Case::allows(std::string_view rule) {
  allowed_rules_ += fmt::format(",{}", rule);
  return *this;
}

Case& Case::judges_port() {
  judges_port_ = true;
  return *this;
}

std::string Case::text(const Json& options) const {
  Json head{{"name", name_}, {"description", description_}, {"cause", cause_}, {"devices", devices_}};
  head.update(options);
  head.update(options_);
  Json monitor{{"do", "findings"}, {"expect", {{"errors", 0}}}, {"why", "the monitor found an error"}};
  if (judges_port_) monitor["expect"]["findings"] = {{"lacks", "port-not-configured"}};
  if (judges_port_) monitor["why"] = "the monitor found the port set up wrongly";
  if (!judges_port_) monitor["except"] = allowed_rules_;

  std::vector<Json> steps = steps_;
  steps.push_back(monitor);
  return scenario_text(head, steps);
}

Case& Suite::add(std::string_view name, std::string_view cause, std::string_view rule,
                 std::string_view source) {
  return cases_.emplace_back(fmt::format("{}/{}", lower_case(model_.protocol->name), name), cause,
                             fmt::format("{} Source: {}.", rule, source), model_);
}

Json op_call(std::string_view op, int id) { return {{"op", op}, {"id", id}}; }
Json read_call(std::string_view name, int id) { return {{"op", "read"}, {"id", id}, {"register", name}}; }
Json write_call(std::string_view name, int value, int id) {
  return {{"op", "write"}, {"id", id}, {"register", name}, {"value", value}};
}
Json near(double value, double within) {
  return {{"near", std::round(value * 1e6) / 1e6}, {"within", within}};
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
