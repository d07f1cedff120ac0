#include "scenarios/conformance/causes.hpp"

#include <map>

#include "scenarios/conformance/defects.hpp"
#include "scenarios/conformance/policy.hpp"

namespace servosim::conformance {
namespace {

using Cases = std::vector<CaseResult*>;

/// Each of the others would let this one's cases fail too, so it is named only if it stands alone.
Words explainers_of(std::string_view cause) {
  if (cause == defect::noise)
    return {defect::checksum, defect::command, defect::header, defect::id, defect::step};
  if (cause == defect::cut_short) return {defect::silence, defect::checksum};
  if (cause == defect::marker || cause == defect::unread) return {defect::silence};
  if (cause == defect::unconfirmed) return {defect::silence};
  return {};
}

const CaseResult* find(const Cases& cases, const std::function<bool(const Symptom&)>& fits) {
  const auto found =
      std::ranges::find_if(cases, [&](const CaseResult* result) { return fits(result->symptom); });
  return found == cases.end() ? nullptr : *found;
}

/// A call that fails in plain conditions also fails at every rate and ID. Otherwise the condition is the
/// cause.
Symptom resolve_vague(const Symptom& own, const Cases& failures) {
  const auto is_alike = [&](const Symptom& other) {
    return other.call == own.call && other.kind == own.kind;
  };
  if (const CaseResult* exact =
          find(failures, [&](const Symptom& other) { return is_alike(other) && !other.is_vague; }))
    return exact->symptom;
  if (own.is_basic) return own;
  if (const CaseResult* plain =
          find(failures, [&](const Symptom& other) { return is_alike(other) && other.is_basic; }))
    return plain->symptom;
  const bool is_hang = own.wording.starts_with("never returns");
  if (is_hang &&
      find(failures, [](const Symptom& other) { return other.wording == defect::hangs; }) != nullptr)
    return {std::string(defect::hangs)};
  return is_hang || own.context == cause::wrong_answer ? own : Symptom{own.context};
}

Symptom resolve(const Symptom& own, const Cases& failures) {
  if (own.is_vague) return resolve_vague(own, failures);
  // A driver that notices a bad reply, and then gives 0 or its last value, has not trusted that reply.
  const bool is_about_trust =
      std::ranges::count(defect::lesser, own.wording) > 0 && own.wording != defect::step && own.value;
  const auto gives_the_same = [&](const Symptom& other) {
    return other.wording == defect::silence && other.call == own.call && other.value == own.value;
  };
  if (is_about_trust && find(failures, gives_the_same) != nullptr) return {std::string(defect::silence)};
  for (const std::string_view explainer : explainers_of(own.wording)) {
    const auto explains = [&](const Symptom& other) {
      return other.wording == explainer && (other.call == own.call || own.value);
    };
    if (const CaseResult* other = find(failures, explains)) return resolve(other->symptom, failures);
  }
  return own;
}

std::size_t rank_of(const Group& group) {
  const auto* const worst = std::ranges::find(defect::worst, group.cause);
  if (worst != defect::worst.end()) return worst - defect::worst.begin();
  const auto* const lesser = std::ranges::find(defect::lesser, group.cause);
  if (lesser != defect::lesser.end()) return defect::worst.size() + 2 + (lesser - defect::lesser.begin());
  const Symptom& symptom = group.cases.front()->symptom;
  if (symptom.subject.empty()) return SIZE_MAX;
  return defect::worst.size() + (symptom.kind == Symptom::Class::sent ? 0 : 1);
}

}  // namespace

void name_causes(std::vector<CaseResult>& results) {
  Cases diagnosed;
  Cases failures;
  for (CaseResult& result : results) {
    if (result.symptom.wording.empty() || result.verdict == Verdict::skip) continue;
    diagnosed.push_back(&result);
    if (result.verdict == Verdict::fail) failures.push_back(&result);
  }
  std::vector<Symptom> resolved;
  std::map<std::string, std::vector<std::string>> subjects;
  for (const CaseResult* result : diagnosed) {
    const Symptom& symptom = resolved.emplace_back(resolve(result->symptom, failures));
    std::vector<std::string>& named = subjects[symptom.wording];
    if (std::ranges::count(named, symptom.subject) == 0) named.push_back(symptom.subject);
  }
  for (std::size_t i = 0; i < diagnosed.size(); ++i)
    diagnosed[i]->cause = resolved[i].text(subjects[resolved[i].wording]);
}

std::vector<Group> group_by_cause(const std::vector<CaseResult>& results) {
  std::vector<Group> groups;
  for (const Verdict verdict : {Verdict::fail, Verdict::warn}) {
    for (const CaseResult& result : results) {
      if (result.verdict != verdict) continue;
      auto group = std::ranges::find(groups, result.cause, &Group::cause);
      if (group == groups.end()) group = groups.insert(group, {verdict, result.cause});
      group->cases.push_back(&result);
    }
  }
  for (Group& group : groups) {
    std::ranges::stable_sort(group.cases, {}, [&](const CaseResult* result) {
      const std::string& wording = result->symptom.wording;
      const bool shows_it = group.cause.starts_with(wording.substr(0, wording.find("{}")));
      return std::tuple(result->verdict, !shows_it, !result->symptom.is_basic);
    });
  }
  std::ranges::stable_sort(groups, {},
                           [](const Group& group) { return std::pair(group.verdict, rank_of(group)); });
  return groups;
}

}  // namespace servosim::conformance
