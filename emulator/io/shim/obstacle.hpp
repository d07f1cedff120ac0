#pragma once

#include <string>

namespace servosim {

/// A reason why virtual time cannot be held.
enum class Obstacle {
  // While these last, time goes at the wall clock's pace.
  busy,
  input,
  device,
  peer,
  stdio,
  uncovered_call,
  // After these, it does so to the end of the run, unless a scan has found them.
  debugger,
  io_uring,
  no_host,
  shim_off,
  foreign_open,
  tcp_port,
  nested,
  out_of_sight,
  table_full,
};

/// Such as "the host runs under a debugger".
std::string_view cause_of(Obstacle obstacle);
/// The cause, what happens now, and the way round it.
std::string notice_of(Obstacle obstacle, bool is_lasting);

}  // namespace servosim
