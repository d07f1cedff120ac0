#include "emulator/io/shim/reach.hpp"

#include <elf.h>
#include <fcntl.h>
#include <link.h>
#include <sys/stat.h>

#include <cstring>

#include "emulator/io/os/environment.hpp"
#include "emulator/io/os/fd.hpp"
#include "protocol/text/text.hpp"

namespace servosim {
namespace {

struct Barrier {
  std::string_view cause;
  std::string_view cure;  ///< empty if only another path helps
};

Fd open_program(const std::string& name) {
  const auto open_file = [](const std::string& path) {
    return Fd(::open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
  };
  if (name.find('/') != std::string::npos) return open_file(name);
  const std::string search_path = Environment().get("PATH");
  for (const std::string_view folder : split(search_path, ':')) {
    if (Fd file = open_file(fmt::format("{}/{}", folder, name))) return file;
  }
  return {};
}

bool is_static_elf(std::string_view start) {
  ElfW(Ehdr) header{};
  if (!start.starts_with(ELFMAG) || start.size() < sizeof header) return false;
  std::memcpy(&header, start.data(), sizeof header);
  for (std::size_t i = 0; i < header.e_phnum; ++i) {
    ElfW(Phdr) segment{};
    const std::size_t at = header.e_phoff + i * sizeof segment;
    if (at > start.size() - sizeof segment) return false;
    std::memcpy(&segment, start.data() + at, sizeof segment);
    if (segment.p_type == PT_INTERP) return false;
  }
  return true;
}

std::optional<Barrier> barrier_of(const std::string& program) {
  using namespace std::string_view_literals;
  const Fd file = open_program(program);
  std::string start(8192, '\0');
  start.resize(std::max<ssize_t>(::pread(file.get(), start.data(), start.size(), 0), 0));
  if (start.starts_with(ELFMAG) && start.find("\4\0\0\0Go\0\0"sv) != std::string::npos)
    return Barrier{"is a Go program, which makes its own system calls"};
  if (is_static_elf(start)) return Barrier{"is a static binary", "Link it dynamically"};
  struct stat status {};
  const bool is_setuid =
      ::fstat(file.get(), &status) == 0 && (status.st_mode & S_ISUID) != 0 && status.st_uid != ::getuid();
  if (is_setuid) return Barrier{"runs as another user", "The virtual port needs no root, so leave it out"};
  return std::nullopt;
}

}  // namespace

std::optional<std::string> explain_missing_port(const std::string& command, const SharedMemory& shared,
                                                const std::string& path) {
  std::string program = command;
  std::optional<Barrier> barrier = barrier_of(command);
  for (std::uint32_t age = 1;
       !barrier && age <= std::min<std::uint32_t>(shared->program_count, SHIM_MOST_PROGRAMS); ++age) {
    const ShimProgram& started = shared->programs[(shared->program_count - age) % SHIM_MOST_PROGRAMS];
    program.assign(started.path, ::strnlen(started.path, sizeof started.path));
    barrier = barrier_of(program);
    if (!barrier && started.loses_shim != 0)
      barrier = {"was started with a new environment, as by sudo or env -i",
                 "Keep LD_PRELOAD and " SHIM_FOLDERS_VARIABLE " in its environment"};
  }
  if (!barrier) return std::nullopt;
  return fmt::format(
      "{} exists only through servosim's shim, and the shim cannot reach {}, because it {}. {}{} it {{port}} "
      "or $SERVOSIM_PORT as its port, or a path made with --link",
      printable(path), in_quotes(program.substr(program.rfind('/') + 1)), barrier->cause, barrier->cure,
      barrier->cure.empty() ? "Give" : ", or give");
}

}  // namespace servosim
