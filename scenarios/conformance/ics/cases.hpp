#pragma once

#include "scenarios/conformance/probe.hpp"

namespace servosim::conformance::ics_cases {

extern const Family family;

/// A move, whose value is the position before it.
int temperature_count(const Suite& suite, double celsius);
Probe move_probe();
/// A read of the stretch or the speed.
Probe parameter_probe(const Register& row);

/// Those that stand in where the driver lacks the two above.
std::vector<Probe> other_probes(const Suite& suite);
/// Those two, or else one of the others.
std::vector<Probe> main_probes(const Suite& suite);
/// Puts an image with a right header, and no 5A, in the place of the reply of ID 1.
FaultRequest unmarked_image();
/// The code in the EEPROM for the rate of the tests.
int baud_code(const Suite& suite);

std::string source(std::string_view part);
Call move_call(int position, int id = 1);
double degrees_of(int position);

std::vector<Call> sample_calls(const Model& model);
std::vector<Written> written_by_packet(ByteView bytes, const Model& model);
std::vector<Written> written_by_call(const Call& call, const Model& model);

void add_command_cases(Suite& suite);
void add_eeprom_cases(Suite& suite);
void add_reply_cases(Suite& suite);

}  // namespace servosim::conformance::ics_cases
