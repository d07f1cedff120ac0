#include "emulator/io/shim/reach.hpp"

#include <elf.h>
#include <fcntl.h>
#include <link.h>
#include <sys/stat.h>

#include <cstring>

#include <sys/xattr.h>
#include <span>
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

std::string start_of(const Fd& file) {
  std::string start(8192, '\0');
  start.resize(std::max<ssize_t>(::pread(file.get(), start.data(), start.size(), 0), 0));
  return start;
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

bool is_for_another_processor(std::string_view start) {
  const std::string own = start_of(open_program("/proc/self/exe"));
  const auto kind_of = [](std::string_view elf) {
    return std::pair(elf[EI_CLASS], elf.substr(offsetof(ElfW(Ehdr), e_machine), sizeof(ElfW(Half))));
  };
  return std::min(start.size(), own.size()) >= sizeof(ElfW(Ehdr)) && kind_of(start) != kind_of(own);
}

/// The loader takes no LD_PRELOAD for such a program.
bool gains_rights(const Fd& file) {
  struct stat status {};
  return ::fstat(file.get(), &status) == 0 &&
         (((status.st_mode & S_ISUID) != 0 && status.st_uid != ::getuid()) ||
          ((status.st_mode & S_ISGID) != 0 && status.st_gid != ::getgid()) ||
          (::getuid() != 0 && ::fgetxattr(file.get(), "security.capability", nullptr, 0) > 0));
}

std::optional<Barrier> barrier_of(const std::string& program, int scripts_left = 4) {
  using namespace std::string_view_literals;
  const Fd file = open_program(program);
  const std::string start = start_of(file);
  if (start.starts_with("#!") && scripts_left > 0) {
    const std::string_view line = trimmed(std::string_view(start).substr(2, start.find('\n') - 2));
    return barrier_of(std::string(line.substr(0, line.find_first_of(" \t"))), scripts_left - 1);
  }
  if (!start.starts_with(ELFMAG)) return std::nullopt;
  if (is_for_another_processor(start)) return Barrier{"is built for another kind of processor"};
  if (start.find("\4\0\0\0Go\0\0"sv) != std::string::npos)
    return Barrier{"is a Go program, which makes its own system calls"};
  if (is_static_elf(start)) return Barrier{"is a static binary", "Link it dynamically"};
  if (gains_rights(file))
    return Barrier{"runs as another user, or with more rights",
                   "The virtual port needs no root, so leave it out"};
  return std::nullopt;
}

std::optional<Barrier> barrier_of(const HostProgram& program) {
  const auto own = barrier_of(program.path);
  if (own || !program.loses_shim || !open_program(program.path)) return own;
  return Barrier{"was started with a new environment, as by sudo or env -i",
                 "Keep LD_PRELOAD and " SHIM_FOLDERS_VARIABLE " in its environment"};
}

std::string_view name_of(const HostProgram& program) {
  return std::string_view(program.path).substr(program.path.rfind('/') + 1);
}

std::string explain(const HostProgram& program, const Barrier& barrier) {
  return fmt::format(
      "the shim cannot reach {}, because it {}. {}{} it {{port}} or $SERVOSIM_PORT as its port, or a path "
      "made with --link",
      in_quotes(name_of(program)), barrier.cause, barrier.cure, barrier.cure.empty() ? "Give" : ", or give");
}

}  // namespace

HostProgram started_program(const SharedMemory& shared, std::uint32_t place) {
  const ShimProgram& started = shared->programs[place % SHIM_MOST_PROGRAMS];
  return {{started.path, ::strnlen(started.path, sizeof started.path)}, started.loses_shim != 0};
}

std::optional<std::string> explain_missing_port(const std::string& command, const SharedMemory& shared,
                                                const std::string& path) {
  const std::uint32_t count = shared->program_count;
  for (std::uint32_t age = 0; age <= std::min<std::uint32_t>(count, SHIM_MOST_PROGRAMS); ++age) {
    const HostProgram program = age == 0 ? HostProgram{command} : started_program(shared, count - age);
    if (const auto barrier = barrier_of(program))
      return fmt::format("{} exists only through servosim's shim, and {}", printable(path),
                         explain(program, *barrier));
  }
  return std::nullopt;
}

std::optional<std::string> refusal_to_start(const HostProgram& program, const SharedMemory& shared) {
  const std::span ports(shared->ports);
  const auto real = std::ranges::find_if(ports, [](const ShimPort& port) { return port.real_device != 0; });
  // Python runs ldconfig to find any library.
  if (real == ports.end() || name_of(program) == "ldconfig") return std::nullopt;
  const auto barrier = barrier_of(program);
  if (!barrier) return std::nullopt;
  return fmt::format("{} was not started, because it could open the real device {}: {}, and leave out --as",
                     in_quotes(name_of(program)), printable(real->alias), explain(program, *barrier));
}

}  // namespace servosim
