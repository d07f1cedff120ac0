#include "emulator/rig/verdict.hpp"

#include <cstring>
#include <map>

namespace servosim {
namespace {

/// The rules that say why no device took what was sent, with the most telling first.
constexpr std::array causes_of_silence{
    &rule::baud_mismatch,      &rule::parity_mismatch, &rule::bad_checksum,       &rule::packet_cut_short,
    &rule::value_out_of_range, &rule::wrong_input,     &rule::pulse_out_of_range, &rule::malformed_packet,
    &rule::no_such_id,         &rule::stray_bytes};

std::vector<Finding> findings_of_program(Rig& rig) {
  std::vector<Finding> all;
  for (const RigBus& bus : rig.buses()) {
    const std::vector<Finding>& own = bus.findings().of_program();
    all.insert(all.end(), own.begin(), own.end());
    if (!bus.is_used() && std::ranges::count(own, &rule::port_unused, &Finding::rule) == 0)
      all.push_back(unused_port(bus, bus.name()));
  }
  std::ranges::stable_sort(all, {}, &Finding::time);
  return all;
}

std::optional<Finding> cause_of_silence(const std::vector<Finding>& findings) {
  for (const Rule* cause : causes_of_silence) {
    if (const auto found = std::ranges::find(findings, cause, &Finding::rule); found != findings.end())
      return *found;
  }
  return std::nullopt;
}

std::string explain_silence(Rig& rig, const std::vector<Finding>& findings, const Ending& ending) {
  if (const auto cause = cause_of_silence(findings))
    return "no device could take what it sent. " + describe_finding(*cause);
  if (std::ranges::any_of(rig.buses(), &Bus::is_used)) return "no device could take what it sent";
  if (ending.status.value_or(0) != 0) return fmt::format("it {} before it had sent anything", ending.text());
  if (!ending.status && rig.now() == Time{} && rig.settings().clock == ClockKind::virtual_time)
    return "no time has passed, so it has not run. Let time pass, or wait for something that it must do";
  const std::string span = ending.status ? "before it " + ending.text() : "in " + format_duration(rig.now());
  if (std::ranges::any_of(rig.buses(), [](const RigBus& bus) { return bus.was_opened != false; }))
    return "it sent no request " + span;
  const std::string& alias = rig.bus().settings().alias;
  return fmt::format(
      "it sent no request, and did not open {} {}. Give it {{port}}, or name its path with --as",
      alias.empty() || rig.buses().size() > 1 ? "the port" : printable(alias), span);
}

void judge_findings(const std::vector<Finding>& findings, const Demands& demands, Judgement& judgement) {
  const FailurePolicy& policy = demands.strictness.policy;
  for (const Finding& finding : findings) {
    if (finding.last_time < demands.since || std::ranges::count(demands.expected, finding.rule) > 0) continue;
    const bool is_error = finding.rule->severity == Severity::error;
    if (is_error && demands.expects_any_error) continue;
    if (policy.fails(*finding.rule) ||
        (is_error && demands.errors_warn && !policy.is_allowed(*finding.rule))) {
      judgement.objections.push_back({policy.fails(*finding.rule) ? Verdict::fail : Verdict::warn,
                                      Objection::Kind::finding, describe_finding(finding), finding.rule});
    } else if (is_error) {
      judgement.notes.push_back(describe_finding(finding));
    }
  }
}

void judge_conduct(Rig& rig, const Demands& demands, const Ending& ending, Judgement& judgement) {
  using Silence = Demands::Silence;
  const bool is_strict = demands.strictness.is_strict;
  const std::vector<Finding> findings = findings_of_program(rig);
  const FailurePolicy& policy = demands.strictness.policy;
  const bool must_be_heard = !policy.is_allowed_by_name(rule::never_heard) &&
                             (policy.fails_by_name(rule::never_heard) || demands.silence == Silence::fails ||
                              (is_strict && demands.silence == Silence::fails_if_strict));
  if (must_be_heard && std::ranges::none_of(rig.buses(), &Bus::has_heard_program))
    judgement.objections.push_back(
        {Verdict::fail, Objection::Kind::unheard,
         "the program was never heard: " + explain_silence(rig, findings, ending)});
  if (ending.status.value_or(0) != 0 && !demands.expects_status)
    judgement.objections.push_back({is_strict || ending.signal != 0 ? Verdict::fail : Verdict::warn,
                                    Objection::Kind::ending, "the program " + ending.text()});
  judge_findings(findings, demands, judgement);
}

void judge_requirements(Rig& rig, Time since, Judgement& judgement) {
  std::multimap<Time, Objection> broken;
  for (std::size_t index = 0; index < rig.requirements.size(); ++index) {
    const auto& [parts, explain, doubt] = rig.requirements[index];
    const Requirement& any = *parts.front().second;
    for (const auto& [device, part] : parts) {
      part->check_now();
      if (!part->has_failed_since(since)) continue;
      const std::string text = fmt::format("{} broke a requirement, first at {}. {}", device.label(),
                                           format_duration(part->first_broken()), explain(*part));
      broken.emplace(part->first_broken(),
                     Objection{Verdict::fail, Objection::Kind::requirement, text, nullptr, index});
    }
    if (any.began() < since) continue;
    if (doubt) judgement.notes.push_back(*doubt);
    const std::string which = fmt::format("the 'always' at {}", format_duration(any.began()));
    if (std::min(rig.now(), any.ends()) / physics_step == any.began() / physics_step) {
      judgement.notes.push_back(which +
                                " has seen only one instant, because no time passed after it. Let time pass");
    } else if (any.ends() != never && any.ends() > rig.now()) {
      judgement.notes.push_back(fmt::format("{} was checked for only {} of its {}", which,
                                            format_duration(rig.now() - any.began()),
                                            format_duration(any.ends() - any.began())));
    }
  }
  for (const auto& [time, objection] : broken) judgement.objections.push_back(objection);
}

}  // namespace

std::string_view verdict_name(Verdict verdict) {
  constexpr auto names = std::to_array<std::string_view>({"fail", "warn", "skip", "pass"});
  return names.at(static_cast<std::size_t>(verdict));
}

Fields strictness_fields() {
  return {
      field::boolean("strict", "fail on any error of the monitor; under 'run', also on a bad exit status"),
      field::any("fail-on", "RULE,...: fail on these findings; also 'error', or 'warning' for all"),
      field::any("allow", "RULE,...: never fail on these findings")};
}

Strictness read_strictness(const Record& options) {
  Strictness strictness{options.has("strict", true)};
  if (strictness.is_strict) strictness.policy.fail_on("error");
  for (const auto& [name, list] : options) {
    try {
      if (name == "fail-on") strictness.policy.fail_on(list.as<std::string>());
      if (name == "allow") strictness.policy.allow(list.as<std::string>());
    } catch (const InputError& error) {
      throw FieldError(name, fmt::format("--{}: {}", name, error.what()));
    }
  }
  return strictness;
}

std::string Ending::text() const {
  if (signal == 0) return fmt::format("exited with status {}", status.value_or(0));
  const char* name = ::sigabbrev_np(signal);
  return fmt::format("crashed with signal {} (SIG{})", signal, name == nullptr ? "?" : name);
}

Judgement judge_program(Rig& rig, const Demands& demands, const std::optional<Ending>& ending) {
  rig.catch_up();
  Judgement judgement{.notes = rig.notices};
  for (const std::string& refusal : rig.late_refusals)
    judgement.objections.push_back({Verdict::fail, Objection::Kind::late_command, refusal});
  if (ending) {
    judge_conduct(rig, demands, *ending, judgement);
  } else {
    judge_findings(rig.findings(), demands, judgement);
  }
  judge_requirements(rig, demands.since, judgement);
  if (const std::size_t waiting = rig.clock().scheduled_count())
    judgement.objections.push_back({Verdict::warn, Objection::Kind::late_command,
                                    fmt::format("{} with 'after' had not taken effect by the end, at {}",
                                                counted(waiting, "command"), format_duration(rig.now()))});
  std::ranges::stable_sort(judgement.objections, {}, &Objection::verdict);
  return judgement;
}

}  // namespace servosim
