#include "protocol/futaba/family.hpp"

#include "scenarios/conformance/futaba/cases.hpp"

namespace servosim::conformance::futaba_cases {
namespace {

void add_cases(Suite& suite) {
  const std::string line = source(suite, "line settings and packet formats");
  for (const Call& request :
       {torque_call(Torque::on), move_call(100, 100), read_call("position"), op_call(Op::ping)})
    add_port_case(suite, request, line);
  add_read_cases(suite);
  add_write_cases(suite);
  add_operation_cases(suite);
  add_line_cases(suite, main_probe(suite), line);
  add_reply_cases(suite);
}

}  // namespace

constinit const Family family{&futaba::protocol, add_cases, sample_calls, written_by_packet, written_by_call};

}  // namespace servosim::conformance::futaba_cases
