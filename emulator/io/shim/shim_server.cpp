#include "emulator/io/shim/shim_server.hpp"

#include <fcntl.h>
#include <linux/futex.h>
#include <sys/stat.h>
#include <sys/syscall.h>

#include <algorithm>
#include <atomic>
#include <csignal>

#include "emulator/io/shim/host_activity.hpp"

namespace servosim {
namespace {

using timekeeper::Activity;
using timekeeper::HostState;

Fd make_doorbell(const std::string& path) {
  checked(::mkfifo(path.c_str(), 0600), "make the shim's FIFO");
  return Fd(checked(::open(path.c_str(), O_RDWR | O_NONBLOCK | O_CLOEXEC), "open the shim's FIFO"));
}

bool is_waiting(ShimThread& place) { return std::atomic_ref(place.state).load() == SHIM_WAITING; }
Time end_of(ShimThread& place) { return is_waiting(place) ? Time(place.wait.deadline) : never; }

Time end_of(ShimTimer& timer) {
  const std::int64_t deadline = std::atomic_ref(timer.deadline).load();
  if (deadline == 0 || timer.is_announced != 0 || Time(deadline) > end_of_time) return never;
  return Time(deadline - deadline % SHIM_GRID + SHIM_GRID);
}

}  // namespace

ShimServer::ShimServer(EventLoop& loop, const std::string& folder, SharedMemory& shared, Handle handle)
    : shared_(shared),
      handle_(std::move(handle)),
      doorbell_(make_doorbell(folder + SHIM_DOORBELL_FILE)),
      watch_(loop, doorbell_.get(), [this] {
        std::array<char, 4096> rings;
        while (::read(doorbell_.get(), rings.data(), rings.size()) == std::ssize(rings)) continue;
        answer_requests();
      }) {}

void ShimServer::watch_below(pid_t keeper) {
  scanner_.watch(keeper);
  keeper_ = keeper;
}

void ShimServer::watch_process(pid_t pid) {
  scanner_.watch(pid);
  shared_->host_root = pid;
  bystanders_ = threads_of(pid);
  for (const pid_t child : children_of(pid, bystanders_))
    std::ranges::copy(threads_of(child), std::back_inserter(bystanders_));
  std::erase(bystanders_, pid);
}

void ShimServer::forget_host() {
  scanner_ = {};
  for (ShimThread& place : places()) place = {};
  for (ShimTimer& timer : timers()) timer.deadline = 0;
}

// The host can write anything into these counts.
std::span<ShimThread> ShimServer::places() const {
  return {shared_->threads,
          std::min<std::size_t>(std::atomic_ref(shared_->thread_count).load(), SHIM_MOST_THREADS)};
}

std::span<ShimTimer> ShimServer::timers() const {
  return {shared_->timers,
          std::min<std::size_t>(std::atomic_ref(shared_->timer_count).load(), SHIM_MOST_TIMERS)};
}

bool ShimServer::answer_requests() {
  bool any = false;
  for (ShimThread& place : places()) {
    const std::uint32_t verb = std::atomic_ref(place.verb).load();
    if (verb == SHIM_NO_REQUEST) continue;
    if (verb <= SHIM_CPU_LOOP) handle_(static_cast<ShimVerb>(verb), place);
    std::atomic_ref(place.verb).store(SHIM_NO_REQUEST);
    ::syscall(SYS_futex, &place.verb, FUTEX_WAKE, 1);
    any = true;
  }
  return any;
}

ShimThread* ShimServer::waiting_place(pid_t tid) const {
  for (ShimThread& place : places()) {
    if (place.tid == tid && is_waiting(place)) return &place;
  }
  return nullptr;
}

HostState ShimServer::host_state() {
  if (!scanner_.all_sleep() || answer_requests()) return {Activity::running};
  const std::vector<const SleepingThread*>& sleepers = scanner_.sleepers();
  HostState whole;
  for (const SleepingThread* thread : sleepers) {
    if (thread->pid == keeper_) continue;
    const ShimThread* place = thread->state == 't' ? nullptr : waiting_place(thread->tid);
    if (place == nullptr && std::ranges::count(bystanders_, thread->tid) > 0) continue;
    HostState own = place != nullptr ? activity_in(place->wait) : activity_of(*thread, shared_);
    // The thread may have woken since the scan, and the call that was seen may be one of the shim's own.
    if (place == nullptr && own.activity < std::min(whole.activity, Activity::idle) &&
        (!scanner_.confirm(*thread) || (thread->state != 't' && waiting_place(thread->tid) != nullptr)))
      return {Activity::running};
    own.waits_for_port = whole.waits_for_port = whole.waits_for_port || own.waits_for_port;
    own.blocks_on_port = whole.blocks_on_port = whole.blocks_on_port || own.blocks_on_port;
    if (own.activity < whole.activity) whole = own;
  }
  whole.has_threads =
      std::ranges::any_of(sleepers, [&](const SleepingThread* thread) { return thread->pid != keeper_; });
  // Waits and alarms of those that were killed.
  const auto lives = [&](pid_t id) {
    return std::ranges::any_of(
        sleepers, [&](const SleepingThread* thread) { return thread->tid == id || thread->pid == id; });
  };
  for (ShimThread& place : places()) {
    if (is_waiting(place) && !lives(place.tid)) place.state = SHIM_AWAKE;
  }
  for (ShimTimer& timer : timers()) {
    if (timer.deadline != 0 && timer.alarm_of != 0 && !lives(timer.alarm_of)) timer.deadline = 0;
  }
  return whole;
}

Time ShimServer::next_deadline() const {
  Time earliest = never;
  for (ShimThread& place : places()) earliest = std::min(earliest, end_of(place));
  for (ShimTimer& timer : timers()) earliest = std::min(earliest, end_of(timer));
  return earliest > end_of_time ? never : earliest;
}

bool ShimServer::end_first_due(Time now) {
  const Time first = next_deadline();
  if (first > now) return false;
  shared_.show_time(first);
  for (ShimTimer& timer : timers()) {
    if (end_of(timer) != first) continue;
    run_out(timer, now);
    return true;
  }
  // Of equal deadlines, the oldest thread's comes first.
  ShimThread* oldest = nullptr;
  for (ShimThread& place : places()) {
    if (end_of(place) == first && (oldest == nullptr || place.tid < oldest->tid)) oldest = &place;
  }
  if (oldest != nullptr) wake(*oldest);
  return true;
}

bool ShimServer::is_crowd_due(Time now) const {
  constexpr int crowd = 8;
  return std::ranges::count_if(places(), [&](ShimThread& place) { return end_of(place) <= now; }) >= crowd;
}

void ShimServer::wake_outdated() {
  for (ShimThread& place : places()) {
    if (!is_waiting(place)) continue;
    const ShimWait wait = place.wait;
    const bool for_delivery = (wait.watches & SHIM_WATCHES_DELIVERY) != 0;
    const bool for_changes = (wait.watches & SHIM_WATCHES_CHANGES) != 0;
    if ((for_delivery && wait.count != shared_->deliveries) ||
        (for_changes && wait.count != std::atomic_ref(shared_->changes).load()) ||
        (shared_->holds_time == 0 && (for_delivery || wait.deadline != SHIM_NEVER)))
      wake(place);
  }
}

void ShimServer::wake(ShimThread& place) {
  const pid_t pid = place.pid;
  const pid_t tid = place.tid;
  const bool is_hosts = scanner_.contains(tid);
  std::uint32_t expected = SHIM_WAITING;
  if (!std::atomic_ref(place.state).compare_exchange_strong(expected, SHIM_WOKEN)) return;
  place.timeout = {};
  if (is_hosts) ::tgkill(pid, tid, place.signal);
}

void ShimServer::run_out(ShimTimer& timer, Time now) {
  if (timer.alarm_of == 0) {
    timer.is_announced = 1;
    ++std::atomic_ref(shared_->changes);
    return wake_outdated();
  }
  const pid_t pid = timer.alarm_of;
  const bool is_hosts = scanner_.contains(pid);
  std::int64_t deadline = timer.deadline;
  const std::int64_t interval = is_hosts && Duration(timer.interval) < end_of_time ? timer.interval : 0;
  const std::int64_t next =
      interval <= 0 ? 0 : deadline + ((now.count() - deadline) / interval + 1) * interval;
  if (std::atomic_ref(timer.deadline).compare_exchange_strong(deadline, next) && is_hosts)
    ::kill(pid, SIGALRM);
}

}  // namespace servosim
