#include "fuzz/program/planner.hpp"

#include "fuzz/program/strikes.hpp"

namespace servosim::fuzz::program {
namespace {

constexpr std::size_t most_strikes = 5;
constexpr std::size_t aftermath_length = 6;
/// Where the faults of the servos themselves stand among those of an exchange.
constexpr std::size_t rank_of_servo_faults = 9;

}  // namespace

Planner::Planner(const Settings& settings, const Outcome& clean, std::uint64_t seed)
    : settings_(settings), clean_(clean), random_(seed) {
  for (const Exchange& exchange : clean.exchanges) by_kind_[exchange.kind].push_back(&exchange);
  note_steps(clean);
  list_single_faults();
}

/// Servos that are asked the same thing mostly share their code, so each fault first meets only one of them.
void Planner::list_single_faults() {
  std::map<std::string, std::vector<const std::vector<const Exchange*>*>> by_shape;
  for (const auto& [kind, exchanges] : by_kind_) by_shape[exchanges.front()->shape].push_back(&exchanges);
  std::multimap<std::pair<std::size_t, std::size_t>, Strike> ranked;
  for (const auto& [shape, siblings] : by_shape) {
    for (std::size_t sibling = 0; sibling < siblings.size(); ++sibling) {
      const std::vector<const Exchange*>& exchanges = *siblings[sibling];
      for (std::size_t rank = 0; rank < strikes_on(*exchanges.front(), settings_).size(); ++rank) {
        const std::vector<Strike> strikes =
            strikes_on(*(random_.chance(0.25) ? exchanges.front() : pick(exchanges)), settings_);
        ranked.insert(
            {{rank == 0 ? 0 : (sibling + rank) % siblings.size(), rank}, strikes[rank % strikes.size()]});
      }
    }
  }
  for (std::size_t index = 0; index < clean_.devices.size(); ++index) {
    for (const Strike& strike : strikes_on_servo(index))
      ranked.insert({{index / 2, rank_of_servo_faults}, strike});
  }
  for (auto& [rank, strike] : ranked) singles_.push_back(std::move(strike));
}

std::vector<Strike> Planner::strikes_on_servo(std::size_t index) {
  const Time time = std::chrono::ceil<std::chrono::microseconds>(pick(clean_.exchanges).time) +
                    (random_.chance(0.5) ? 50us : 4700us);
  std::size_t rest = index;
  auto bus = settings_.buses.begin();
  for (; rest >= bus->devices.size(); ++bus) rest -= bus->devices.size();
  return strikes_on(clean_.devices[index], bus->devices[rest], time);
}

Strike Planner::any_strike() {
  if (random_.chance(0.2)) return pick(strikes_on_servo(random_.next() % clean_.devices.size()));
  const auto kind =
      std::next(by_kind_.begin(), static_cast<std::ptrdiff_t>(random_.next() % by_kind_.size()));
  return pick(strikes_on(*pick(kind->second), settings_));
}

Plan Planner::next() {
  if (!singles_.empty()) {
    Plan plan{std::move(singles_.front())};
    singles_.pop_front();
    return plan;
  }
  if (leads_.empty() || random_.chance(0.3))
    return random_.chance(0.5) ? Plan{any_strike()} : Plan{any_strike(), any_strike()};
  // Newer leads go deeper.
  const Lead& lead = leads_[std::max(random_.next() % leads_.size(), random_.next() % leads_.size())];
  Plan plan = lead.plan;
  const bool follows_up = !lead.aftermath.empty() && random_.chance(0.8);
  plan.push_back(
      follows_up
          ? pick(strikes_on(random_.chance(0.5) ? lead.aftermath.front() : pick(lead.aftermath), settings_))
          : any_strike());
  return plan;
}

bool Planner::note_steps(const Outcome& outcome) {
  const std::size_t before = seen_steps_.size();
  const std::vector<Exchange>& all = outcome.exchanges;
  for (std::size_t i = 1; i < all.size(); ++i) {
    // A retry shows as the same kind again, and a second one as that after that.
    const bool repeats = i > 1 && all[i - 2].kind == all[i - 1].kind;
    seen_steps_.emplace(repeats ? all[i - 1].kind + " again" : all[i - 1].kind, all[i].kind);
  }
  return seen_steps_.size() > before;
}

void Planner::learn(const Plan& plan, const Outcome& outcome) {
  const std::vector<Exchange>& all = outcome.exchanges;
  for (const std::size_t index : outcome.struck) {
    if (by_kind_.contains(all[index].kind)) hit_.insert(all[index].kind);
  }
  const std::size_t after = outcome.struck.empty() ? all.size() : outcome.struck.back() + 1;
  const std::vector<FaultRequest>& faults = plan.front().faults;
  const bool is_lost_reply = plan.size() == 1 && outcome.struck.size() == 1 && faults.size() == 1 &&
                             faults.front().kind == Fault::Kind::drop &&
                             faults.front().on == FaultRequest::On::reply;
  if (is_lost_reply && after < all.size() && timed_shapes_.insert(all[after - 1].shape).second) {
    const std::vector<Strike> late =
        late_replies(all[after - 1], all[after].time - all[after - 1].time, settings_);
    singles_.insert(singles_.begin(), late.begin(), late.end());
  }
  const bool is_new = note_steps(outcome);
  if (outcome.misconduct || plan.size() == most_strikes || after >= all.size() || !(is_new || is_lost_reply))
    return;
  const std::span<const Exchange> aftermath =
      std::span(all).subspan(after, std::min(aftermath_length, all.size() - after));
  leads_.push_back({plan, {aftermath.begin(), aftermath.end()}});
}

}  // namespace servosim::fuzz::program
