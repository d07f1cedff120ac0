// One run of a program as it is, with some faults.
#pragma once

#include "scenarios/runner/stage.hpp"

namespace servosim::fuzz::program {

struct Subject {
  Settings settings;
  RunOptions run;
  Duration length;  ///< of a run, unless the program ends first
};

/// A request of the program, and its reply.
struct Exchange {
  Time time{};
  std::size_t bus = 0;
  Bytes request;
  Bytes reply;
  long long requests_before = 0;  ///< on its bus
  long long replies_before = 0;
  std::string kind;         ///< the same for all that ask one servo the same thing
  std::string shape;        ///< the same for all that ask any servo that
  bool is_on_uart = false;  ///< of a board, which has no USB adapter to pull out
};

/// One thing that goes wrong: faults that are armed at the start, or commands at their times.
struct Strike {
  std::vector<FaultRequest> faults;
  std::vector<std::pair<Time, Command>> events;
  std::string event_story;
};
using Plan = std::vector<Strike>;

struct DeviceFacts {
  Target target;
  double travel = 0;
  std::optional<std::pair<double, double>> goals;
  std::vector<Bytes> images;
  ConductLog::Series requests;
  ConductLog::Series goal_packets;
  bool has_ignored_goals = false;  ///< up to the end
};

struct Outcome {
  std::optional<Misconduct> misconduct;
  std::optional<std::string> surrender;
  std::optional<int> status;
  bool blocks_on_port = false;
  Judgement judgement;  ///< as `run --strict` would give it
  std::vector<Finding> findings;
  std::vector<Exchange> exchanges;
  std::vector<std::size_t> struck;  ///< the exchanges that a fault has hit
  std::vector<std::pair<Time, std::string>> story;
  std::vector<DeviceFacts> devices;
  std::string log;
};

/// The steps of the scenario that a plan is.
std::vector<Step> steps_of(const Plan& plan, Limits limits, Duration length);

/// What a fault that the protocol cannot reveal has led to is no misconduct.
Outcome run_program(const Subject& subject, const Plan& plan, const Limits& limits);

}  // namespace servosim::fuzz::program
