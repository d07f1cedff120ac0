#include "emulator/monitor/lookout.hpp"

namespace servosim {

Lookout::Lookout(Bus& bus) : bus_(bus) {
  for (std::size_t i = 0; i < bus.size(); ++i) posts_[&bus.lagging_device(i)] = {};
  bus.watch(*this);
}

void Lookout::keep(std::size_t device, const std::shared_ptr<Requirement>& requirement) {
  Device& watched = bus_.device(device);
  Post& post = posts_.at(&watched);
  std::erase_if(post.requirements,
                [&](const auto& old) { return old.use_count() == 1 || old->ends() < bus_.now(); });
  post.requirements.push_back(requirement);
  watched.observe_steps(&post);
  requirement->check_now();
}

Statistics Lookout::take_statistics(std::size_t device) {
  Device& watched = bus_.device(device);
  Post& post = posts_.at(&watched);
  const Time now = bus_.now();
  const double seconds = to_seconds(now - post.since);
  const auto a_second = [&](double amount) { return seconds > 0 ? amount / seconds : 0; };
  // The gap that has not ended yet counts too, so that a loop that has stopped is seen.
  const Statistics statistics{now - post.since, a_second(static_cast<double>(post.goals)),
                              std::max(post.longest_gap, now - post.last_goal.value_or(post.since)),
                              std::min(1.0, a_second(to_seconds(bus_.wire_time() - post.wire_time_before))),
                              watched.take_extremes()};
  post.since = now;
  post.wire_time_before = bus_.wire_time();
  post.goals = 0;
  if (!post.has_had_goal) post.last_goal = now;
  post.longest_gap = {};
  return statistics;
}

void Lookout::observe(Time time, const Event& event) {
  if (const auto* heard = std::get_if<event::Heard>(&event)) {
    if (heard->device->spec().input == Input::channel || heard->device->goal_in(heard->request))
      note_goal(*heard->device, time);
  } else if (const auto* pulsed = std::get_if<event::Pulsed>(&event)) {
    if (pulsed->fate == PulseResult::Fate::taken) note_goal(*pulsed->device, time);
  } else if (const auto* disturbed = std::get_if<event::Disturbed>(&event)) {
    for (const auto& requirement : posts_.at(disturbed->device).requirements) requirement->check_now();
  }
}

void Lookout::note_goal(const Device& device, Time time) {
  Post& post = posts_.at(&device);
  ++post.goals;
  post.has_had_goal = true;
  post.longest_gap = std::max(post.longest_gap, time - post.last_goal.value_or(time));
  post.last_goal = time;
}

}  // namespace servosim
