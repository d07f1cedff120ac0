#pragma once

#include <deque>
#include <functional>
#include <nlohmann/json.hpp>

#include "emulator/fields/json.hpp"
#include "emulator/devices/model.hpp"

namespace servosim::conformance {

/// What failures have in common; the report groups them by this.
namespace cause {
inline constexpr std::string_view port = "sets the port up wrongly";
inline constexpr std::string_view decoding = "reads or decodes a value wrongly";
inline constexpr std::string_view writing = "writes the wrong value, or to the wrong place";
inline constexpr std::string_view addressing = "reaches the wrong servo";
inline constexpr std::string_view trust = "trusts a reply that it should not";
inline constexpr std::string_view recovery = "loses step after a fault";
inline constexpr std::string_view timing = "ignores timing";
inline constexpr std::string_view adapter = "assumes one kind of adapter";
inline constexpr std::string_view status = "mishandles a servo's status";
inline constexpr std::string_view settings = "destroys settings";
}  // namespace cause

/// A scenario under construction. The `expect` methods and those after them apply to the last step.
class Case {
 public:
  Case(std::string name, std::string_view cause, std::string description, const Model& model);

  const std::string& name() const { return name_; }
  const std::string& description() const { return description_; }

  /// Each is the part of a DEVICE after the model, such as "1,baud=9600". By default there is one, with ID 1.
  Case& devices(const std::vector<std::string>& specs);
  Case& option(std::string_view key, const Json& value);

  Case& step(std::string_view verb, const Json& fields = Json::object());
  Case& set(const Json& fields) { return step("set", fields); }
  Case& advance(Duration by);
  Case& poke(int address, ByteView bytes, int id = 1);
  Case& poke(const Register& row, int value, int id = 1);
  /// A call that is to succeed. A short quiet goes before it, so that one call's leftovers spoil no other.
  Case& call(const Json& request);
  /// As `call`, straight after the step before.
  Case& call_at_once(const Json& request) { return step("call", request); }

  Case& expect(Json expectation);
  Case& expect_value(Json value) { return expect({{"value", std::move(value)}}); }
  Case& expect_error() { return expect({{"ok", false}}); }
  Case& expect_value_or_error(const Json& value);
  Case& expect_anything();
  Case& why(std::string_view meaning);
  Case& only_warns(bool warns = true);
  Case& or_skip();
  Case& blames(std::string_view other_cause);

  /// Makes the findings about the port's settings count here. They would fail every case otherwise.
  Case& judges_port();
  /// The call itself demands what this rule forbids.
  Case& allows(std::string_view rule);

  /// The scenario's text, a step a line. `options` are bus options, which give way to the case's own.
  std::string text(const Json& options) const;

 private:
  std::string name_;
  std::string_view cause_;
  std::string description_;
  const Model* model_;
  Json devices_;
  Json options_ = Json::object();
  std::vector<Json> steps_;
  bool judges_port_ = false;
  std::string allowed_rules_ = "port-not-raw";
};

/// The cases for one model.
class Suite {
 public:
  /// `echo` tells whether the host hears its own bytes unless a case says otherwise.
  Suite(const Model& model, bool echo) : model_(model), echo_(echo) {}

  const Model& model() const { return model_; }
  const Register& row(std::string_view name) const { return (*model_.map)[name]; }
  bool echo() const { return echo_; }
  const std::deque<Case>& cases() const { return cases_; }

  /// `name` goes below the protocol's. `source` says where the rule comes from.
  Case& add(std::string_view name, std::string_view cause, std::string_view rule, std::string_view source);

 private:
  const Model& model_;
  bool echo_;
  std::deque<Case> cases_;
};

Json read_call(std::string_view name, int id = 1);
Json write_call(std::string_view name, int value, int id = 1);
Json op_call(std::string_view op, int id = 1);
Json near(double value, double within);

/// Values that show a register's ends, its sign, and the carry between its bytes.
std::vector<int> telling_values(const Register& row);
/// `memory` as a hex pattern, with ?? where `is_free` holds for the address.
std::string memory_pattern(ByteView memory, const std::function<bool(int)>& is_free);

}  // namespace servosim::conformance
