#include "emulator/io/shim/shared_memory.hpp"

#include <fcntl.h>
#include <linux/tty_flags.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <termios.h>

#include <algorithm>
#include <atomic>
#include <filesystem>

#include "emulator/bus/clock.hpp"
#include "emulator/io/os/fd.hpp"

namespace servosim {
namespace {

/// Origins are round in binary, so that a host's floating-point times round the same way on every run.
template <typename SystemClock>
std::int64_t origin(Duration grain) {
  return ((SystemClock::now().time_since_epoch() / grain + 1) * grain).count();
}

void list_inherited_pipes(ShimShared& shared) {
  constexpr int highest_likely_fd = 63;
  int count = 0;
  for (int fd = 0; fd <= highest_likely_fd && count < SHIM_MOST_INHERITED; ++fd) {
    struct stat status {};
    if (::fcntl(fd, F_GETFD) == 0 && ::fstat(fd, &status) == 0) shared.inherited[count++] = status.st_ino;
  }
}

std::vector<std::string> absolute_aliases(const Settings& settings) {
  std::vector<std::string> aliases;
  for (const BusSettings& bus : settings.buses) {
    const std::string alias =
        bus.alias.empty() ? "" : std::filesystem::absolute(bus.alias).lexically_normal().string();
    if (alias.size() >= SHIM_PATH_SIZE)
      throw InputError("the path of --as is longer than {} bytes", SHIM_PATH_SIZE - 1);
    if (!alias.empty() && std::ranges::count(aliases, alias) > 0)
      throw InputError("two buses have the path {}", in_quotes(alias));
    aliases.push_back(alias);
  }
  return aliases;
}

bool is_numbered(std::string_view path, std::string_view start) {
  return path.starts_with(start) && path.size() > start.size() && path.size() < sizeof ShimPort::node &&
         path.find_first_not_of("0123456789", start.size()) == std::string::npos;
}

/// A USB adapter whose path is not one that the kernel gives also gets the first free one, as under a udev
/// rule.
std::vector<std::string> usb_nodes(const Settings& settings, const std::vector<std::string>& aliases) {
  std::vector<std::string> nodes(aliases.size());
  int number = 0;
  for (std::size_t i = 0; i < aliases.size(); ++i) {
    const bool has_identity = settings.buses[i].usb.has_value();
    if (is_numbered(aliases[i], "/dev/ttyUSB") || (has_identity && is_numbered(aliases[i], "/dev/ttyACM")))
      nodes[i] = aliases[i];
    while (has_identity && nodes[i].empty()) {
      const std::string node = fmt::format("/dev/ttyUSB{}", number++);
      if (std::ranges::count(aliases, node) == 0 && ::access(node.c_str(), F_OK) != 0) nodes[i] = node;
    }
  }
  return nodes;
}

Parity parity_of(unsigned framing) {
  const bool odd = (framing & PARODD) != 0;
  if ((framing & PARENB) == 0) return Parity::none;
  if ((framing & CMSPAR) != 0) return odd ? Parity::mark : Parity::space;
  return odd ? Parity::odd : Parity::even;
}

}  // namespace

SharedMemory::SharedMemory(const std::string& folder, const Settings& settings) {
  static_assert(SHIM_MOST_PORTS == Clock::most_buses);
  const std::vector<std::string> aliases = absolute_aliases(settings);
  const Fd file(checked(::open((folder + SHIM_SHARED_FILE).c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600),
                        "make the shim's shared memory"));
  // Allocated now, so that a full disk is an error here and not a SIGBUS later.
  errno = ::posix_fallocate(file.get(), 0, sizeof(ShimShared));
  checked(-errno, "make the shim's shared memory");
  void* memory = ::mmap(nullptr, sizeof(ShimShared), PROT_READ | PROT_WRITE, MAP_SHARED, file.get(), 0);
  checked(memory == MAP_FAILED ? -1 : 0, "map the shim's shared memory");
  shared_ = static_cast<ShimShared*>(memory);
  // Stands for /sys/class/tty/NAME, which some libraries want to be a link.
  checked(::symlink("../../devices/virtual/tty/servosim", (folder + SHIM_SYSFS_FILE).c_str()), "make a link");

  const std::vector<std::string> nodes = usb_nodes(settings, aliases);
  for (std::size_t i = 0; i < aliases.size(); ++i) {
    aliases[i].copy(shared_->ports[i].alias, aliases[i].size());
    nodes[i].copy(shared_->ports[i].node, nodes[i].size());
    if (struct stat real{}; ::stat(aliases[i].c_str(), &real) == 0 && S_ISCHR(real.st_mode)) {
      shared_->ports[i].real_device = real.st_rdev;
      shared_->hides_real_device = 1;
    }
  }
  shared_->port_count = static_cast<std::int32_t>(aliases.size());
  shared_->server_pid = shared_->host_root = ::getpid();
  if (struct stat own{}; ::stat("/proc/self/ns/pid", &own) == 0) shared_->pid_namespace = own.st_ino;
  shared_->holds_time = static_cast<int>(settings.clock == ClockKind::virtual_time);
  shared_->on_wall_clock = static_cast<int>(settings.clock != ClockKind::manual);
  shared_->next_event = SHIM_NEVER;
  shared_->next_deadline = SHIM_NEVER;
  shared_->replies_at_once = static_cast<int>(settings.has_unpaced_bus());
  shared_->monotonic_origin = origin<std::chrono::steady_clock>(15625us);
  shared_->realtime_origin = origin<std::chrono::system_clock>(1s);
  list_inherited_pipes(*shared_);
}

SharedMemory::~SharedMemory() {
  shared_->has_ended = 1;
  ::munmap(shared_, sizeof(ShimShared));
}

void SharedPort::plug_in(const std::string& path, const struct stat& status) {
  port_->terminal[path.copy(port_->terminal, sizeof port_->terminal - 1)] = '\0';
  port_->device_number = status.st_rdev;
  port_->file_system = status.st_dev;
  port_->is_hung_up = 0;
  port_->bytes_sent = port_->bytes_received = 0;
  port_->framing_known = 0;
  port_->custom_divisor = 0;
  port_->serial_flags = 0;
  port_->framing = CS8 | CREAD;
  raise_modem_lines();
}

void SharedPort::raise_modem_lines() {
  port_->modem_lines = port_->is_hung_up != 0 ? 0 : TIOCM_DTR | TIOCM_RTS;
}

bool SharedPort::receives() const { return port_->framing_known == 0 || (port_->framing & CREAD) != 0; }

void SharedPort::complete(HostLine& line) const {
  const int divisor = port_->custom_divisor;
  if (line.baud == 38400 && (port_->serial_flags & ASYNC_SPD_MASK) == ASYNC_SPD_CUST && divisor > 0) {
    line.baud = std::max(SHIM_ADAPTER_BASE_BAUD / divisor, 1);
  }
  line.framing_known = port_->framing_known != 0;
  line.parity = parity_of(port_->framing);
  line.data_bits = 5 + static_cast<int>((port_->framing & CSIZE) / CS6);
}

bool SharedMemory::is_port(const struct stat& status) const {
  return std::ranges::any_of(shared_->ports, [&](const ShimPort& port) {
    return port.device_number == status.st_rdev && port.file_system == status.st_dev;
  });
}

Time SharedMemory::hosts_time() const {
  const std::int64_t seen = std::atomic_ref(shared_->seen).load();
  return Time(seen - seen % SHIM_GRID);
}

void SharedMemory::show_time(Time time) {
  const std::int64_t on_grid = (time.count() + SHIM_GRID - 1) / SHIM_GRID * SHIM_GRID;
  if (on_grid > shared_->now) shared_->now = on_grid;
}

}  // namespace servosim
