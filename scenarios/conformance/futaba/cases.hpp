#pragma once

#include "scenarios/conformance/probe.hpp"

namespace servosim::conformance::futaba_cases {

extern const Family family;

/// Reads the position, which it sets by hand.
Probe position_probe(const Suite& suite);
/// Reads this register, if the back door can give it four values.
std::optional<Probe> register_probe(const Suite& suite, const Register& row);

/// The position, or else a register that the driver can read.
Probe main_probe(const Suite& suite);
/// Whether the driver's moves take a time.
bool has_timed_moves(const Suite& suite);
/// The code in register 6 for the rate of the tests.
int baud_code(const Suite& suite);

/// Whether adapters know the register by name; two of the RS405CB's have no effect, and are not asked for.
bool has_common_name(const Register& row);
/// The telling values that no driver has a reason to refuse.
std::vector<int> plain_values(Register row);
/// The part of the model's manual or notes that has this title.
std::string source(const Suite& suite, std::string_view part);
Call move_call(int position, int time, int id = 1);

std::vector<Call> sample_calls(const Model& model);
std::vector<Written> written_by_packet(ByteView bytes, const Model& model);
std::vector<Written> written_by_call(const Call& call, const Model& model);

void add_read_cases(Suite& suite);
void add_write_cases(Suite& suite);
void add_operation_cases(Suite& suite);
void add_reply_cases(Suite& suite);

}  // namespace servosim::conformance::futaba_cases
