#include "emulator/io/shim/obstacle.hpp"

#include <fmt/format.h>

namespace servosim {
namespace {

struct Explanation {
  std::string_view cause;
  std::string_view way_round;
};

Explanation explain(Obstacle obstacle) {
  switch (obstacle) {
    case Obstacle::busy:
      return {"a thread of the host works for seconds and never waits",
              "If it spins on a variable, add a short sleep to the loop"};
    case Obstacle::input:
      return {"the host waits for input from outside, such as its standard input",
              "Redirect the input from a file or /dev/null, or start its writer inside the command"};
    case Obstacle::device:
      return {"the host waits for a terminal or another device",
              "Redirect its input from a file or /dev/null, and leave other devices closed"};
    case Obstacle::peer:
      return {"the host waits on a socket whose peer is outside it",
              "Start the peer inside the command too, for example from one shell script"};
    case Obstacle::stdio:
      return {"the host reads the port through stdio", "Use read() in place of fread() or fgetc()"};
    case Obstacle::uncovered_call:
      return {"the host waits in a call that the shim does not see, as Go programs and static binaries do",
              "Link the program dynamically, and let it wait through libc"};
    case Obstacle::debugger:
      return {"the host runs under a debugger or a tracer",
              "Use --clock manual to stop the servos at a breakpoint"};
    case Obstacle::io_uring: return {"the host uses io_uring", "Configure it to use epoll"};
    case Obstacle::no_host:
      return {"this command does not start the host, and so cannot give it the shim",
              "Use 'exec' or 'run', or --clock manual"};
    case Obstacle::shim_off: return {"the shim is off", "Leave out --no-shim"};
    case Obstacle::foreign_open:
      return {"the port was opened by a program without the shim, such as a static binary",
              "Link it dynamically, and keep LD_PRELOAD and SERVOSIM_SHIM in its environment"};
    case Obstacle::tcp_port: return {"the host uses the TCP port", "Use the serial port"};
    case Obstacle::nested: return {"the host runs under two servosims", "Put both buses into one rig"};
    case Obstacle::out_of_sight:
      return {"a process with the shim is in another PID namespace, or was started by a service",
              "Start it directly from the command, or start servosim where it runs"};
    case Obstacle::table_full: break;
  }
  return {"the host has too many timers", "Use at most 1024 timerfds, and 256 POSIX timers in a process"};
}

}  // namespace

std::string_view cause_of(Obstacle obstacle) { return explain(obstacle).cause; }

std::string notice_of(Obstacle obstacle, bool is_lasting) {
  return fmt::format("this program cannot run in virtual time, because {}. It will run in real time{}. {}",
                     cause_of(obstacle), is_lasting ? "" : " while this lasts", explain(obstacle).way_round);
}

}  // namespace servosim
