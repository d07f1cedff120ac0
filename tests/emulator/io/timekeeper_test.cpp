#include "emulator/io/shim/timekeeper.hpp"

#include <doctest/doctest.h>

using namespace servosim;
using namespace servosim::timekeeper;

namespace {

using Kind = Action::Kind;
constexpr WallClock::time_point start{1h};

Snapshot host_that(Activity activity, Duration wall = {}) {
  return {.wall = start + wall, .now = 5s, .target = 6s, .anyone_waits = true, .activity = activity};
}

}  // namespace

TEST_CASE("time jumps when all of the host waits, and stands while any of it runs") {
  Memory memory;
  CHECK(decide(host_that(Activity::running), memory).kind == Kind::sleep);
  CHECK(decide(host_that(Activity::running, 1900ms), memory).kind == Kind::sleep);
  CHECK(decide(host_that(Activity::waiting, 1901ms), memory).kind == Kind::jump);
  CHECK_FALSE(memory.running_since);
}

TEST_CASE("the host is looked at only if that can lead to a jump") {
  Memory memory;
  CHECK(decide({.wall = start, .target = 1s, .anyone_waits = true}, memory).kind == Kind::look);
  CHECK(decide({.wall = start}, memory).until == WallClock::time_point::max());
  const Action first = decide({.wall = start, .target = 1s}, memory);
  CHECK(first.kind == Kind::sleep);
  CHECK(decide({.wall = first.until, .target = 1s}, memory).kind == Kind::look);
  CHECK(decide({.wall = start, .target = 1s, .has_host = false}, memory).kind == Kind::jump);
}

TEST_CASE("a wait on the outside reaches its deadline when the wall clock does") {
  Memory memory;
  CHECK(decide(host_that(Activity::elsewhere), memory).kind == Kind::sleep);
  CHECK(decide(host_that(Activity::elsewhere, 999ms), memory).until == start + 1s);
  CHECK(decide(host_that(Activity::elsewhere, 1s), memory).kind == Kind::step);
}

TEST_CASE("a host that never waits holds time for two seconds, and then it goes at the wall clock's pace") {
  Memory memory;
  for (const Duration wall : {0ms, 2001ms, 3000ms})
    CHECK(decide(host_that(Activity::running, wall), memory).kind == Kind::sleep);
  CHECK(decide(host_that(Activity::running, 3001ms), memory).kind == Kind::step);
}

TEST_CASE("only a wait for the port, with nothing to come, is a wait for ever") {
  Memory memory;
  Snapshot snapshot{.wall = start, .anyone_waits = true, .activity = Activity::waiting};
  CHECK(decide(snapshot, memory).kind == Kind::sleep);
  snapshot.waits_for_port = true;
  CHECK(decide(snapshot, memory).kind == Kind::report_stuck);
  snapshot.activity = Activity::idle;
  CHECK(decide(snapshot, memory).kind == Kind::sleep);
}
