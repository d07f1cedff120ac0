#pragma once

#include "scenarios/conformance/probe.hpp"

namespace servosim::conformance::ics_cases {

extern const Family family;

/// A move, whose value is the position before it.
Probe move_probe();
/// A read of the stretch or the speed.
Probe parameter_probe(const Register& row);

std::string source(std::string_view part);
Call move_call(int position, int id = 1);
double degrees_of(int position);

void add_command_cases(Suite& suite);
void add_eeprom_cases(Suite& suite);
void add_reply_cases(Suite& suite);

}  // namespace servosim::conformance::ics_cases
