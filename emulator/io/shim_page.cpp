#include "emulator/io/shim_page.hpp"

#include <fcntl.h>
#include <linux/tty_flags.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <termios.h>

#include <algorithm>
#include <filesystem>

#include "emulator/io/fd.hpp"

namespace servosim {
namespace {

/// Origins are round in binary, so that a host's floating-point times round the same way on every run.
template <typename SystemClock>
std::int64_t origin(Duration grain) {
  return ((SystemClock::now().time_since_epoch() / grain + 1) * grain).count();
}

void list_inherited_pipes(ShimPage& page) {
  constexpr int highest_likely_fd = 63;
  int count = 0;
  for (int fd = 0; fd <= highest_likely_fd && count < SHIM_MOST_OUTSIDE_PIPES; ++fd) {
    struct stat status {};
    if (::fcntl(fd, F_GETFD) == 0 && ::fstat(fd, &status) == 0) page.outside_pipes[count++] = status.st_ino;
  }
}

Parity parity_of(unsigned framing) {
  const bool odd = (framing & PARODD) != 0;
  if ((framing & PARENB) == 0) return Parity::none;
  if ((framing & CMSPAR) != 0) return odd ? Parity::mark : Parity::space;
  return odd ? Parity::odd : Parity::even;
}

}  // namespace

SharedPage::SharedPage(const std::string& folder, const Settings& settings) {
  const std::string alias =
      settings.alias.empty() ? "" : std::filesystem::absolute(settings.alias).lexically_normal().string();
  if (alias.size() >= SHIM_PATH_SIZE)
    throw InputError("the path of --as is longer than {} bytes", SHIM_PATH_SIZE - 1);
  const Fd file(checked(::open((folder + SHIM_PAGE_FILE).c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600),
                        "make the shim's page"));
  // Written out, so that a full disk is an error here and not a SIGBUS later.
  const ShimPage blank{};
  checked(::write(file.get(), &blank, sizeof blank), "make the shim's page");
  void* memory = ::mmap(nullptr, sizeof(ShimPage), PROT_READ | PROT_WRITE, MAP_SHARED, file.get(), 0);
  checked(memory == MAP_FAILED ? -1 : 0, "map the shim's page");
  page_ = static_cast<ShimPage*>(memory);
  // Stands for /sys/class/tty/NAME, which some libraries want to be a link.
  checked(::symlink("../../devices/virtual/tty/servosim", (folder + SHIM_SYSFS_FILE).c_str()), "make a link");

  alias.copy(page_->alias, alias.size());
  page_->server_pid = ::getpid();
  page_->holds_time = static_cast<int>(settings.clock == Clock::virtual_time);
  page_->on_wall_clock = static_cast<int>(settings.clock != Clock::manual);
  page_->next_event = SHIM_NEVER;
  // Less than a byte at the highest rate.
  page_->quiet_after_write = settings.bus.pacing == Pacing::off ? 0 : Duration(8us).count();
  page_->monotonic_origin = origin<std::chrono::steady_clock>(15625us);
  page_->realtime_origin = origin<std::chrono::system_clock>(1s);
  list_inherited_pipes(*page_);
}

SharedPage::~SharedPage() { ::munmap(page_, sizeof(ShimPage)); }

void SharedPage::set_port(const std::string& path, unsigned long long device_number) {
  page_->port[path.copy(page_->port, sizeof page_->port - 1)] = '\0';
  page_->device_number = device_number;
  page_->framing_known = 0;
  page_->custom_divisor = 0;
  page_->serial_flags = 0;
  page_->framing = CS8;
  page_->modem_lines = TIOCM_DTR | TIOCM_RTS;
  note_output();
}

void SharedPage::complete(HostLine& line) const {
  const int divisor = page_->custom_divisor;
  if (line.baud == 38400 && (page_->serial_flags & ASYNC_SPD_MASK) == ASYNC_SPD_CUST && divisor > 0) {
    line.baud = std::max(SHIM_ADAPTER_BASE_BAUD / divisor, 1);
  }
  line.framing_known = page_->framing_known != 0;
  line.parity = parity_of(page_->framing);
  line.data_bits = 5 + static_cast<int>((page_->framing & CSIZE) / CS6);
}

bool SharedPage::is_outside_pipe(unsigned long long inode) const {
  return std::ranges::count(page_->outside_pipes, inode) > 0;
}

}  // namespace servosim
