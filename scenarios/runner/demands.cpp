#include "scenarios/runner/demands.hpp"

namespace servosim {
namespace {

const Rule* rule_of(const Record& finding) {
  return rule::with_label(finding.get_or<std::string>("severity") + " " +
                          finding.get_or<std::string>("rule"));
}

bool is_met_without(const Step& step, Record answer, const std::function<bool(const Rule*)>& is_left_out) {
  auto findings = answer.get_or<Records>("findings");
  std::erase_if(findings, [&](const Record& finding) { return is_left_out(rule_of(finding)); });
  const auto errors =
      std::ranges::count_if(findings, [](const Record& finding) { return finding.has("severity", "error"); });
  answer.update({{"findings", findings}, {"errors", errors}, {"warnings", std::ssize(findings) - errors}});
  return step.expect.is_met_by(answer);
}

/// The step would fail without it; or it needs one of its severity, and this one would do.
bool is_expected(const Rule* rule, const Step& step, const Record& answer) {
  const auto is_alike = [&](const Rule* other) { return other->severity == rule->severity; };
  return !is_met_without(step, answer, [&](const Rule* other) { return other == rule; }) ||
         (!is_met_without(step, answer, is_alike) &&
          is_met_without(step, answer, [&](const Rule* other) { return other != rule && is_alike(other); }));
}

bool is_about_traffic(const Rule* rule, Rig& rig) {
  return rule->is_about_traffic && std::ranges::any_of(rig.buses(), [&](const RigBus& bus) {
           return std::ranges::count(bus.findings().of_program(), rule, &Finding::rule) > 0;
         });
}

}  // namespace

Demands demands_of(const Scenario& scenario, const Strictness& strictness, bool runs_freely) {
  using Silence = Demands::Silence;
  const bool has_judge = scenario.first_step<Limits>() != nullptr;
  Demands demands{.strictness = strictness,
                  .silence = runs_freely && scenario.needs_traffic ? Silence::fails : Silence::is_allowed,
                  .expects_status = has_judge,
                  .expects_any_error = has_judge,
                  .errors_warn = runs_freely};
  for (const Step& step : scenario.steps) {
    if (step.if_is<Exit>() == nullptr) continue;
    demands.expects_status = demands.expects_status || step.expect.mentions("status");
    if (!step.expect.patterns.empty() && demands.silence == Silence::fails)
      demands.silence = Silence::fails_if_strict;
  }
  return demands;
}

void note_expected_findings(const Step& step, const Record& answer, Rig& rig, Demands& demands) {
  for (const Record& finding : answer.get_or<Records>("findings")) {
    const Rule* rule = rule_of(finding);
    if (std::ranges::count(demands.expected, rule) > 0 || !is_expected(rule, step, answer)) continue;
    demands.expected.push_back(rule);
    if (demands.silence == Demands::Silence::fails && is_about_traffic(rule, rig))
      demands.silence = Demands::Silence::fails_if_strict;
  }
}

}  // namespace servosim
