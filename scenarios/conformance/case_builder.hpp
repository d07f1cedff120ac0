#pragma once

#include <deque>
#include <functional>

#include "scenarios/conformance/defects.hpp"
#include "scenarios/conformance/policy.hpp"
#include "scenarios/conformance/profile.hpp"
#include "scenarios/runner/steps.hpp"

namespace servosim::conformance {

using Kind = Fault::Kind;
using On = FaultRequest::On;
using Op = Call::Op;
using To = command::Power::To;

/// A scenario under construction. The `expect` methods and those after them apply to the last step.
class Case {
 public:
  Case(std::string name, std::string_view cause, std::string description, const Model& model);

  const std::string& name() const { return name_; }
  const std::string& description() const { return description_; }

  /// Each is the part of a DEVICE after the model, such as "1,baud=9600". By default there is one, with ID 1.
  Case& devices(const std::vector<std::string>& specs);
  Case& option(std::string_view key, const Value& value);

  Case& step(Step::Action action);
  /// With no ID, these are for the only servo, or for all.
  Case& get(std::optional<int> id = {}) { return step(command::Get{servo(id)}); }
  Case& set(const WorldChange& change, std::optional<int> id = {}) {
    return step(command::Set{servo(id), change});
  }
  Case& peek(std::optional<int> id = {}, std::optional<int> address = {}, std::optional<int> length = {}) {
    return step(command::Peek{servo(id), address, length});
  }
  Case& power(command::Power::To to) { return step(command::Power{.to = to}); }
  Case& send(Bytes bytes) { return step(command::Send{std::move(bytes)}); }
  Case& send(std::string_view hex) { return send(parse_hex(hex)); }
  Case& arm(const FaultRequest& fault) { return step(fault); }
  Case& advance(Duration by);
  Case& poke(int address, ByteView bytes, int id = 1);
  Case& poke(const Register& row, int value, int id = 1);
  /// A call that is to succeed. A short quiet goes before it, so that one call's leftovers spoil no other.
  Case& call(const Call& request);
  /// As `call`, straight after the step before.
  Case& call_at_once(const Call& request) { return step(request); }

  Case& judge_by(Expectation expectation);
  Case& expect(Pattern pattern) { return judge_by(Expectation(std::move(pattern))); }
  Case& expect_value(const Wanted::Choice& value) {
    return judge_by(policy::right_answer({"value", value}, false));
  }
  Case& expect_error() { return judge_by(policy::an_error()); }
  Case& expect_value_or_error(const Wanted::Choice& value) {
    return judge_by(policy::right_answer({"value", value}, true));
  }
  Case& expect_anything();
  Case& why(std::string_view meaning);
  Case& only_warns(bool warns = true);
  Case& or_skip();
  Case& blames(std::string_view other_cause);

  /// Makes the findings about the port's settings count here. They would fail every case otherwise.
  Case& judges_port();
  /// Makes a wrong baud rate count here. Elsewhere a driver may be searching for the rate.
  Case& judges_baud();

  /// The scenario's text, a step a line. `options` are bus options, which give way to the case's own.
  std::string text(const Record& options, const Profile& profile) const;
  bool makes(const Call& call) const;
  const std::vector<Step>& steps() const { return steps_; }

 private:
  static Target servo(std::optional<int> id) { return id ? Target{.device = std::to_string(*id)} : Target{}; }

  std::string name_;
  std::string_view cause_;
  std::string description_;
  const Model* model_;
  std::vector<std::string> devices_;
  Record options_;
  std::vector<Step> steps_;
  bool judges_port_ = false;
  bool judges_baud_ = false;
};

/// The cases for one model.
class Suite {
 public:
  Suite(const Model& model, const Profile& profile) : model_(model), profile_(profile) {}

  const Model& model() const { return model_; }
  const Register& row(std::string_view name) const { return (*model_.map)[name]; }
  const Profile& profile() const { return profile_; }
  /// Whether the host hears its own bytes, unless a case says otherwise.
  bool echo() const { return profile_.echo; }
  /// Whether a case whose name has this part uses the function of `call`.
  bool has_case_with(const Call& call, std::string_view part) const;
  const std::deque<Case>& cases() const { return cases_; }

  /// `name` goes below the protocol's. `source` says where the rule comes from.
  Case& add(std::string_view name, std::string_view cause, std::string_view rule, std::string_view source);

 private:
  const Model& model_;
  const Profile& profile_;
  std::deque<Case> cases_;
};

/// A value that goes to a servo.
struct Written {
  int id = 0;
  std::string name;
  int value = 0;
  int half_bits = 0;  ///< of each of its two bytes; 0 if it has one
};

/// What a protocol family supplies to the conformance suite.
struct Family {
  const Protocol* protocol;
  void (&add_cases)(Suite& suite);
  /// A harmless call of each function, to the servo with ID 1.
  std::vector<Call> (&sample_calls)(const Model& model);
  std::vector<Written> (&written_by_packet)(ByteView packet, const Model& model);
  /// What a correct driver's packets must hold.
  std::vector<Written> (&written_by_call)(const Call& call, const Model& model);
};

/// Values that show a register's ends, its sign, and the carry between its bytes.
std::vector<int> telling_values(const Register& row);
/// `memory` as a hex pattern, with ?? where `is_free` holds for the address.
std::string memory_pattern(ByteView memory, const std::function<bool(int)>& is_free);

}  // namespace servosim::conformance
