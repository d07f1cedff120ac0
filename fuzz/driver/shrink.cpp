#include "fuzz/driver/shrink.hpp"

#include "fuzz/driver/shorten.hpp"

namespace servosim::fuzz {
namespace {

/// Each is nearer to 0.
std::vector<int> simpler_numbers(double number) {
  std::vector<int> simpler{0, 1, -1, 2, 100, -100};
  std::erase_if(simpler, [&](int each) { return std::abs(each) >= std::abs(number); });
  return simpler;
}

std::vector<Call> simpler_calls(const Call& call, int centre_goal) {
  std::vector<Call> forms;
  if (centre_goal != 0 && call.position.value_or(centre_goal) != centre_goal)
    forms.emplace_back(call).position = centre_goal;
  for (const auto member : {&Call::position, &Call::time, &Call::value}) {
    if (member == &Call::position && centre_goal != 0) continue;
    for (const int number : simpler_numbers((call.*member).value_or(0)))
      forms.emplace_back(call).*member = number;
  }
  const auto goals = call.goals.value_or(std::vector<Call::Goal>{});
  for (std::ptrdiff_t i = 0; goals.size() > 1 && i < std::ssize(goals); ++i) {
    auto& fewer = forms.emplace_back(call).goals.emplace(goals);
    fewer.erase(fewer.begin() + i);
  }
  return forms;
}

/// The same action with one thing simpler, for each such thing. Each is strictly simpler, so shrinking ends.
std::vector<Action> simpler_forms(const Action& action, const Family& family) {
  std::vector<Action> forms;
  for (const int repeat : {1, action.repeat / 2, action.repeat - 16, action.repeat - 1}) {
    if (repeat >= 1 && repeat < action.repeat) forms.emplace_back(action).repeat = repeat;
  }
  if (action.device > 0) forms.emplace_back(action).device = 0;
  const auto* command = std::get_if<Command>(&action.what);
  if (const auto* fault = std::get_if<FaultRequest>(command); fault != nullptr && fault->kind != Kind::drop)
    forms.push_back({FaultRequest{Kind::drop}});
  if (const auto* set = std::get_if<command::Set>(command)) {
    for (const int position : simpler_numbers(set->change.position.value_or(0)))
      forms.emplace_back(action).what = command::Set{.change = {.position = position}};
  }
  if (const auto* call = std::get_if<Call>(&action.what)) {
    for (const Call& simpler : simpler_calls(*call, family.centre_goal()))
      forms.emplace_back(action).what = simpler;
  }
  return forms;
}

class Shrinker {
 public:
  Shrinker(const Subject& subject, Failure failure, const std::function<bool()>& stopped)
      : subject_(subject), best_(std::move(failure)), stopped_(stopped) {
    best_.plan.actions.resize(best_.discovery.actions);
  }

  Failure run(const Record& fixed_options) {
    if (!fixed_options.has("pacing") && !best_.plan.options.has("pacing", "usb")) {
      Plan plain = best_.plan;
      plain.options.set("pacing", "usb");
      adopt_if_failing(plain);
    }
    for (std::size_t run = size() / 2; run > 2; run /= 2) remove_runs(run, run);
    // Pairs too, since a fault and the call that it hits often go only together.
    for (bool changed = true; changed;)
      changed = remove_runs(1, 1) || remove_runs(2, 1) || remove_runs(3, 1) || simplify();
    return std::move(best_);
  }

 private:
  std::size_t size() const { return best_.plan.actions.size(); }

  bool adopt_if_failing(Plan plan) {
    if (stopped_()) return false;
    std::optional<Discovery> discovery = try_plan(subject_, plan).discovery;
    // A hang on silence is simpler than any finding behind it, and must not take its place.
    if (!discovery || (discovery->can_mask() && discovery->key() != best_.discovery.key())) return false;
    plan.actions.resize(discovery->actions);
    best_ = {std::move(plan), std::move(*discovery)};
    return true;
  }

  bool remove_runs(std::size_t length, std::size_t stride) {
    return fuzz::remove_runs(best_.plan.actions, length, stride, [this](std::vector<Action> actions) {
      return adopt_if_failing({best_.plan.options, std::move(actions), best_.plan.known_rules});
    });
  }

  bool simplify() {
    bool changed = false;
    for (std::size_t i = 0; i < size();) {
      const bool simplified =
          std::ranges::any_of(simpler_forms(best_.plan.actions[i], subject_.family), [&](const Action& form) {
            Plan simpler = best_.plan;
            simpler.actions[i] = form;
            return adopt_if_failing(simpler);
          });
      changed = changed || simplified;
      if (!simplified) ++i;
    }
    return changed;
  }

  const Subject& subject_;
  Failure best_;
  const std::function<bool()>& stopped_;
};

}  // namespace

Failure shrink(const Subject& subject, Failure failure, const Record& fixed_options,
               const std::function<bool()>& stopped) {
  return Shrinker(subject, std::move(failure), stopped).run(fixed_options);
}

}  // namespace servosim::fuzz
