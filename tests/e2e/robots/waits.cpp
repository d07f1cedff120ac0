// Usage: waits KIND. Sleeps 1000 s, makes a wait of 100 s of that kind, and prints how long it took. With no
// KIND, lists them.
#include <fcntl.h>
#include <linux/futex.h>
#include <mqueue.h>
#include <poll.h>
#include <semaphore.h>
#include <sys/epoll.h>
#include <sys/sem.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/timerfd.h>
#include <sys/times.h>
#include <sys/wait.h>
#include <unistd.h>

#include <condition_variable>
#include <csignal>
#include <functional>
#include <future>
#include <map>
#include <semaphore>
#include <shared_mutex>
#include <thread>

using namespace std::chrono_literals;

namespace {

const timespec length{100, 0};
const itimerspec once{{}, length};

void require(bool holds) {
  if (!holds) std::abort();
}

timespec deadline(clockid_t clock) {
  timespec time{};
  clock_gettime(clock, &time);
  time.tv_sec += length.tv_sec;
  return time;
}

template <typename Mutex>
void while_locked(const std::function<bool(Mutex&)>& try_to_lock) {
  Mutex mutex;
  const std::lock_guard lock(mutex);
  require(!std::async(std::launch::async, try_to_lock, std::ref(mutex)).get());
}

void await_alarms(int count, const std::function<void()>& arm) {
  signal(SIGALRM, [](int) {});
  arm();
  while (count-- > 0) pause();
}

int armed_timerfd(const itimerspec& setting = once, int flags = 0, clockid_t clock = CLOCK_MONOTONIC) {
  const int fd = timerfd_create(clock, 0);
  timerfd_settime(fd, flags, &setting, nullptr);
  return fd;
}

void read_expirations(int fd) {
  std::uint64_t count = 0;
  require(read(fd, &count, sizeof count) == sizeof count && count == 1);
}

void futex(int operation, timespec timeout) {
  int word = 0;
  require(syscall(SYS_futex, &word, operation, 0, &timeout, nullptr, FUTEX_BITSET_MATCH_ANY) < 0 &&
          errno == ETIMEDOUT);
}

void start_posix_timer(sigevent* event, const itimerspec& setting) {
  timer_t timer{};
  timer_create(CLOCK_MONOTONIC, event, &timer);
  timer_settime(timer, 0, &setting, nullptr);
}

std::map<std::string, std::function<void()>> kinds() {
  return {
      {"future",
       [] {
         std::promise<int> promise;
         promise.get_future().wait_for(100s);
       }},
      {"future-until-a-date",
       [] {
         std::promise<int> promise;
         promise.get_future().wait_until(std::chrono::system_clock::now() + 100s);
       }},
      {"counting-semaphore", [] { require(!std::binary_semaphore(0).try_acquire_for(100s)); }},
      {"condition",
       [] {
         std::mutex mutex;
         std::unique_lock lock(mutex);
         std::condition_variable().wait_for(lock, 100s);
       }},
      {"timed-mutex",
       [] { while_locked<std::timed_mutex>([](auto& mutex) { return mutex.try_lock_for(100s); }); }},
      {"read-lock",
       [] {
         while_locked<std::shared_timed_mutex>([](auto& mutex) { return mutex.try_lock_shared_for(100s); });
       }},
      {"write-lock",
       [] {
         while_locked<std::shared_timed_mutex>(
             [](auto& mutex) { return mutex.try_lock_until(std::chrono::system_clock::now() + 100s); });
       }},
      {"join",
       [] {
         std::thread sleeper(pause);
         const timespec until = deadline(CLOCK_REALTIME);
         require(pthread_timedjoin_np(sleeper.native_handle(), nullptr, &until) == ETIMEDOUT);
         sleeper.detach();
       }},
      {"posix-semaphore",
       [] {
         sem_t semaphore;
         sem_init(&semaphore, 0, 0);
         const timespec until = deadline(CLOCK_REALTIME);
         sem_timedwait(&semaphore, &until);
       }},
      {"system-v-semaphore",
       [] {
         const int id = semget(IPC_PRIVATE, 1, 0600);
         sembuf take{0, -1, 0};
         semtimedop(id, &take, 1, &length);
         semctl(id, 0, IPC_RMID);
       }},
      {"futex", [] { futex(FUTEX_WAIT_PRIVATE, length); }},
      {"futex-until", [] { futex(FUTEX_WAIT_BITSET, deadline(CLOCK_MONOTONIC)); }},
      {"raw-clock",
       [] {
         timespec until{};
         syscall(SYS_clock_gettime, CLOCK_REALTIME, &until);
         until.tv_sec += 100;
         futex(FUTEX_WAIT_BITSET | FUTEX_CLOCK_REALTIME, until);
       }},
      {"message-queue",
       [] {
         const std::string name = "/servosim-test-" + std::to_string(getpid());
         mq_attr size{.mq_maxmsg = 1, .mq_msgsize = 1};
         const mqd_t queue = mq_open(name.c_str(), O_RDWR | O_CREAT, 0600, &size);
         mq_unlink(name.c_str());
         const timespec until = deadline(CLOCK_REALTIME);
         char message = 0;
         mq_timedreceive(queue, &message, 1, nullptr, &until);
       }},
      {"socket-time-out",
       [] {
         int ends[2];
         socketpair(AF_UNIX, SOCK_STREAM, 0, ends);
         const timeval patience{100, 0};
         setsockopt(ends[0], SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
         char byte = 0;
         require(recv(ends[0], &byte, 1, 0) < 0 && errno == EAGAIN);
       }},
      {"setitimer",
       [] {
         await_alarms(4, [] {
           const itimerval every{{25, 0}, {25, 0}};
           setitimer(ITIMER_REAL, &every, nullptr);
         });
       }},
      {"ualarm", [] { await_alarms(200, [] { ualarm(500'000, 500'000); }); }},
      {"posix-timer", [] { await_alarms(10, [] {
                             start_posix_timer(nullptr, {{10, 0}, {10, 0}});
                           }); }},
      {"posix-timer-thread",
       [] {
         static std::binary_semaphore fired(0);
         sigevent event{.sigev_notify = SIGEV_THREAD};
         event.sigev_notify_function = [](sigval) { fired.release(); };
         start_posix_timer(&event, once);
         fired.acquire();
       }},
      {"timerfd", [] { read_expirations(armed_timerfd()); }},
      {"timerfd-until-a-date",
       [] {
         read_expirations(armed_timerfd({{}, deadline(CLOCK_REALTIME)}, TFD_TIMER_ABSTIME, CLOCK_REALTIME));
       }},
      {"timerfd-periodic",
       [] {
         const int fd = armed_timerfd({{1, 0}, {1, 0}});
         for (int i = 0; i < 100; ++i) read_expirations(fd);
       }},
      {"timerfd-duplicated",
       [] {
         const int fd = armed_timerfd();
         pollfd copy{dup(fd), POLLIN, 0};
         close(fd);
         poll(&copy, 1, -1);
       }},
      {"timerfd-inherited",
       [] {
         const int fd = armed_timerfd();
         if (fork() == 0) {
           dup2(fd, 0);
           execlp("dd", "dd", "bs=8", "count=1", "status=none", "of=/dev/null", nullptr);
         }
         wait(nullptr);
       }},
      {"timerfd-in-epoll",
       [] {
         const int epoll = epoll_create1(0);
         epoll_event event{.events = EPOLLIN};
         epoll_ctl(epoll, EPOLL_CTL_ADD, armed_timerfd(), &event);
         epoll_wait(epoll, &event, 1, -1);
       }},
      {"times",
       [] {
         tms used{};
         for (const clock_t end = times(&used) + 100 * sysconf(_SC_CLK_TCK); times(&used) < end;)
           usleep(5000);
       }},
  };
}

}  // namespace

int main(int argc, char** argv) {
  if (argc < 2) {
    for (const auto& [name, wait] : kinds()) std::puts(name.c_str());
    return 0;
  }
  std::this_thread::sleep_for(1000s);
  const auto start = std::chrono::steady_clock::now();
  kinds()[argv[1]]();
  std::printf("%.3f\n", std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
}
