#include "emulator/io/os/files.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <array>
#include <cstdlib>
#include <filesystem>

#include "protocol/text/text.hpp"
#include "protocol/text/text_encoding.hpp"

namespace servosim {
namespace {

namespace fs = std::filesystem;

bool write_all(int fd, std::string_view text, std::string_view action) {
  const Blocked blocked(action);
  while (!text.empty()) {
    const ssize_t count = ::write(fd, text.data(), text.size());
    if (count < 0 && errno != EINTR) return false;
    text.remove_prefix(std::max<ssize_t>(count, 0));
  }
  return true;
}

std::string named(std::string_view action, const std::string& path) {
  return fmt::format("{} '{}'", action, printable(path));
}

std::string temporary_name() {
  // It holds sockets, whose paths are short, and is named in lists that are cut at colons and spaces.
  const char* wanted = std::getenv("TMPDIR");
  const std::string_view parent = wanted == nullptr ? "" : wanted;
  const bool usable =
      parent.starts_with('/') && parent.size() < 70 && parent.find_first_of(": ") == std::string_view::npos;
  return fmt::format("{}/servosim-XXXXXX", usable ? parent : "/tmp");
}

}  // namespace

std::string read_all(int fd, const std::string& name, std::size_t largest) {
  const std::string action = named("read", name);
  const Blocked blocked(action);
  std::string bytes;
  std::array<char, 65536> block;
  while (const ssize_t count = checked(::read(fd, block.data(), block.size()), action)) {
    bytes.append(block.data(), count);
    if (bytes.size() > largest)
      throw InputError("{}: the file is larger than the limit of {} MiB", printable(name), largest >> 20);
  }
  return bytes;
}

std::string read_file(const std::string& path, std::size_t largest) {
  const std::string action = named("read", path);
  const Blocked blocked(action);
  const Fd file(checked(::open(path.c_str(), O_RDONLY | O_CLOEXEC), action));
  return read_all(file.get(), path, largest);
}

std::string read_text_file(const std::string& path, std::size_t largest) {
  const std::string bytes = read_file(path, largest);
  return at_place(printable(path), [&] { return to_utf8(bytes); });
}

std::string link_target(const std::string& path) {
  constexpr int most_links = 40;
  std::error_code ignored;
  fs::path target = fs::absolute(path);
  for (int i = 0; i < most_links && fs::is_symlink(target, ignored); ++i)
    target = target.parent_path() / fs::read_symlink(target, ignored);
  return target.string();
}

bool is_read_only(const std::string& path) {
  struct stat status {};
  // access() alone would let root write to any file.
  return ::stat(path.c_str(), &status) == 0 &&
         ((status.st_mode & 0222) == 0 || ::access(path.c_str(), W_OK) != 0);
}

bool is_mounted_alone(const std::string& path) {
  struct statx status {};
  return ::statx(AT_FDCWD, path.c_str(), 0, 0, &status) == 0 &&
         (status.stx_attributes & STATX_ATTR_MOUNT_ROOT) != 0;
}

bool is_written_in_place(const std::string& target) {
  return is_mounted_alone(target) ||
         (::access(fs::path(target).parent_path().c_str(), W_OK) != 0 && ::access(target.c_str(), W_OK) == 0);
}

void replace_file(const std::string& path, std::string_view text) {
  const std::string action = named("write", path);
  const fs::path target = link_target(path);
  if (is_read_only(target)) throw InputError("cannot {}: it is read-only", action);
  if (std::error_code ignored; fs::is_other(path, ignored)) return OutputFile(path).write(text);
  if (is_written_in_place(target)) {
    const Fd file(checked(::open(target.c_str(), O_WRONLY | O_CLOEXEC), action));
    // With the room taken first, a full disk cannot leave it half written.
    errno = ::posix_fallocate(file.get(), 0, std::ssize(text));
    checked(
        errno == 0 && write_all(file.get(), text, action) ? ::ftruncate(file.get(), std::ssize(text)) : -1,
        action);
    return;
  }
  const fs::path draft = target.parent_path() / ("." + target.filename().string() + ".draft");
  ::unlink(draft.c_str());
  const Fd file(checked(::open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666), action));
  if (struct stat old{}; ::stat(target.c_str(), &old) == 0) ::fchmod(file.get(), old.st_mode & 0777);
  if (write_all(file.get(), text, action) && ::fsync(file.get()) == 0 &&
      ::rename(draft.c_str(), target.c_str()) == 0)
    return;
  const std::string cause = errno_text();
  ::unlink(draft.c_str());
  throw InputError("cannot {}: {}", action, cause);
}

OutputFile::OutputFile(const std::string& path) : action_(named("write", path)) {
  const Blocked blocked(action_);
  fd_ = Fd(checked(::open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666), action_));
}

void OutputFile::write(std::string_view text) {
  checked(write_all(fd_.get(), text, action_) ? 0 : -1, action_);
}

PrivateFolder::PrivateFolder()
    : folder_(temporary_name(), [](std::string& path) {
        const std::string action = named("make the folder", path);
        checked(::mkdtemp(path.data()) == nullptr ? -1 : 0, action);
      }) {}

PrivateFolder::~PrivateFolder() {
  std::error_code ignored;
  fs::remove_all(path(), ignored);
}

std::string absolute_path(const std::string& path) { return fs::absolute(path).string(); }

void say(std::string_view message) { write_stderr(fmt::format("servosim: {}\n", printable(message, true))); }

void write_stderr(std::string_view text) { write_all(STDERR_FILENO, text, "write to stderr"); }

}  // namespace servosim
