#include "emulator/io/shim/timekeeper.hpp"

#include <doctest/doctest.h>

#include "emulator/io/shim/pace_log.hpp"

using namespace servosim;
using namespace servosim::timekeeper;

namespace {

using Kind = Action::Kind;
constexpr WallClock::time_point start{1h};

/// A host with a deadline in one second, which has used the processor all the time.
Snapshot host_that(Activity activity, Duration wall = {}) {
  return {.wall = start + wall, .now = 5s, .next_deadline = 6s, .host = {activity}, .cpu_time = wall};
}

}  // namespace

TEST_CASE("time jumps when all of the host waits, and stands while any of it runs") {
  Memory memory;
  CHECK(decide(host_that(Activity::running), memory).kind == Kind::look_again);
  CHECK(decide(host_that(Activity::running, 1900ms), memory).kind == Kind::sleep);
  CHECK(decide(host_that(Activity::waiting, 1901ms), memory).kind == Kind::jump);
  CHECK_FALSE(memory.working_since);
}

TEST_CASE("a wait on the outside keeps the wall clock's pace, and never passes a deadline") {
  Memory memory;
  CHECK(decide(host_that(Activity::elsewhere), memory).kind == Kind::sleep);
  CHECK(decide(host_that(Activity::elsewhere, 300ms), memory).to == 5300ms);
  CHECK(decide(host_that(Activity::elsewhere, 4s), memory).to == 6s);
}

TEST_CASE("the time for which the host has worked is not taken from its next wait on the outside") {
  Memory memory;
  decide(host_that(Activity::elsewhere), memory);
  decide(host_that(Activity::running, 1ms), memory);
  CHECK(decide(host_that(Activity::elsewhere, 1500ms), memory).kind == Kind::sleep);
}

TEST_CASE("a wait for input keeps the wall clock's pace only against a deadline") {
  Memory memory;
  Snapshot snapshot = host_that(Activity::input);
  CHECK(decide(snapshot, memory).kind == Kind::sleep);
  snapshot.next_deadline = never;
  snapshot.next_event = 7s;
  CHECK(decide(snapshot, memory).kind == Kind::jump);
}

TEST_CASE("a host that never waits holds time for two seconds of CPU time, and less the next time") {
  Memory memory;
  for (const Duration wall : {0ms, 2001ms})
    CHECK(decide(host_that(Activity::running, wall), memory).kind != Kind::step);
  CHECK(decide(host_that(Activity::running, 3001ms), memory).to == 6s);
  decide(host_that(Activity::waiting, 3002ms), memory);
  CHECK(memory.patience == 500ms);
}

TEST_CASE("a host that only gets no core holds time for much longer") {
  Memory memory;
  for (const Duration wall : {0s, 5s, 19s}) {
    Snapshot snapshot = host_that(Activity::running, wall);
    snapshot.cpu_time = wall / 20;
    CHECK(decide(snapshot, memory).kind != Kind::step);
  }
}

TEST_CASE("only a wait for the port, with nothing to come, is a wait for ever") {
  Memory memory;
  Snapshot snapshot{.wall = start};
  CHECK(decide(snapshot, memory).kind == Kind::sleep);
  snapshot.host.waits_for_port = true;
  CHECK(decide(snapshot, memory).kind == Kind::report_stuck);
  snapshot.host.activity = Activity::idle;
  CHECK(decide(snapshot, memory).kind == Kind::sleep);
}

TEST_CASE("each cause of real time is told once, and the summary names the largest") {
  std::vector<std::string> told;
  PaceLog log([&](std::string_view text) { told.emplace_back(text); });
  log.note_paced(Obstacle::peer, 5ms);
  CHECK(told.empty());
  CHECK(log.summary(60s, 1s) == "simulated 60.000 s in 1.000 s");
  for (int i = 0; i < 100; ++i) log.note_paced(Obstacle::device, 10ms);
  CHECK(told.size() == 1);
  CHECK(log.summary(60s, 2s).ends_with(
      "1.005 s of it went in real time, mostly because the host waits for a terminal or another device"));
}
