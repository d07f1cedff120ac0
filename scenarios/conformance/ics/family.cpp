#include "protocol/ics/family.hpp"

#include "scenarios/conformance/ics/cases.hpp"

namespace servosim::conformance::ics_cases {
namespace {

void add_cases(Suite& suite) {
  const std::string line = source("line settings and multi-drop");
  for (const Call& request : {move_call(7500), read_call("stretch"), write_call("speed", 100)})
    add_port_case(suite, request, line);
  add_command_cases(suite);
  add_eeprom_cases(suite);
  for (const Probe& probe : main_probes(suite)) add_line_cases(suite, probe, line);
  add_reply_cases(suite);
}

}  // namespace

constinit const Family family{&ics::protocol, add_cases, sample_calls, written_by_packet, written_by_call};

}  // namespace servosim::conformance::ics_cases
