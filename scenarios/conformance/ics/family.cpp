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
  add_line_cases(suite, move_probe(), line);
  add_line_cases(suite, parameter_probe(suite.model().parameters.front()), line);
  add_reply_cases(suite);
}

}  // namespace

constinit const Family family{&ics::protocol, add_cases};

}  // namespace servosim::conformance::ics_cases
