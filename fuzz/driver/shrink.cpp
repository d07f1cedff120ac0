#include "fuzz/driver/shrink.hpp"

#include "emulator/control/values.hpp"

namespace servosim::fuzz {
namespace {

/// The same action with one thing simpler, for each such thing. Each is strictly simpler, so shrinking ends.
std::vector<Action> simpler_forms(const Action& action) {
  std::vector<Action> forms;
  const auto with = [&](const std::string& key, const Json& value) {
    forms.push_back(action);
    forms.back().step[key] = value;
  };
  for (const int repeat : {1, action.repeat / 2, action.repeat - 16, action.repeat - 1}) {
    if (repeat >= 1 && repeat < action.repeat) forms.push_back({action.step, repeat});
  }
  if (action.step.value("device", 0) > 0) with("device", 0);
  if (action.step["do"] == "fault" && action.step["kind"] != "drop")
    forms.push_back({{{"do", "fault"}, {"kind", "drop"}}});
  for (const std::string key : {"position", "time", "value"}) {
    const double value = action.step.value(key, 0.0);
    const bool is_ics_goal =
        key == "position" && action.step["do"] == "call" && !action.step.contains("time");
    for (const int simple : is_ics_goal ? std::vector{7500} : std::vector{0, 1, -1, 2, 100, -100}) {
      if (is_ics_goal ? value != simple && value != 0 : std::abs(simple) < std::abs(value)) with(key, simple);
    }
  }
  for (std::size_t i = 0;
       action.step.contains("goals") && action.step["goals"].size() > 1 && i < action.step["goals"].size();
       ++i) {
    Json fewer = action.step["goals"];
    fewer.erase(i);
    with("goals", fewer);
  }
  return forms;
}

class Shrinker {
 public:
  Shrinker(const Subject& subject, Failure failure, const std::function<bool()>& stopped)
      : subject_(subject), best_(std::move(failure)), stopped_(stopped) {
    best_.plan.actions.resize(best_.discovery.actions);
  }

  Failure run(const Json& fixed_options) {
    if (!fixed_options.contains("pacing") && best_.plan.options["pacing"] != "usb") {
      Plan plain = best_.plan;
      plain.options["pacing"] = "usb";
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
    if (!discovery) return false;
    plan.actions.resize(discovery->actions);
    best_ = {std::move(plan), std::move(*discovery)};
    return true;
  }

  bool remove_runs(std::size_t length, std::size_t stride) {
    bool changed = false;
    for (std::size_t start = 0; start + length <= size() && length < size();) {
      Plan shorter = best_.plan;
      const auto first = shorter.actions.begin() + static_cast<std::ptrdiff_t>(start);
      shorter.actions.erase(first, first + static_cast<std::ptrdiff_t>(length));
      const bool removed = adopt_if_failing(shorter);
      changed = changed || removed;
      if (!removed) start += stride;
    }
    return changed;
  }

  bool simplify() {
    bool changed = false;
    for (std::size_t i = 0; i < size();) {
      const bool simplified =
          std::ranges::any_of(simpler_forms(best_.plan.actions[i]), [&](const Action& form) {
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

Failure shrink(const Subject& subject, Failure failure, const Json& fixed_options,
               const std::function<bool()>& stopped) {
  return Shrinker(subject, std::move(failure), stopped).run(fixed_options);
}

}  // namespace servosim::fuzz
