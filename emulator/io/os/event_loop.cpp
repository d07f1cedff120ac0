#include "emulator/io/os/event_loop.hpp"

#include <utility>  // Asio 1.74 uses std::exchange without including this.

#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>

namespace servosim {

namespace asio = boost::asio;
using Descriptor = asio::posix::stream_descriptor;

EventLoop::EventLoop() : context_(std::make_unique<asio::io_context>(1)) {
  context_->get_executor().on_work_started();
}
EventLoop::~EventLoop() = default;

void EventLoop::run_one() { context_->run_one(); }
bool EventLoop::poll_one() { return context_->poll_one() > 0; }
void EventLoop::post(Callback callback) { asio::post(*context_, std::move(callback)); }

struct Watch::State : std::enable_shared_from_this<State> {
  struct Direction {
    Descriptor::wait_type type;
    Callback callback;
    bool wanted = false;
    bool waiting = false;
  };

  State(EventLoop& loop, int fd, Callback on_readable, Callback on_writable)
      : descriptor(loop.context(), fd),
        read{Descriptor::wait_read, std::move(on_readable)},
        write{Descriptor::wait_write, std::move(on_writable)} {}

  void want(Direction& direction, bool wanted) {
    direction.wanted = wanted;
    if (!wanted || direction.waiting) return;
    direction.waiting = true;
    descriptor.async_wait(direction.type, [self = shared_from_this(), &direction](boost::system::error_code) {
      if (direction.wanted) direction.callback();
      direction.waiting = false;
      self->want(direction, direction.wanted);
    });
  }

  Descriptor descriptor;
  Direction read;
  Direction write;
};

Watch::Watch(EventLoop& loop, int fd, Callback on_readable, Callback on_writable)
    : state_(std::make_shared<State>(loop, fd, std::move(on_readable), std::move(on_writable))) {
  want_read(static_cast<bool>(state_->read.callback));
}

Watch::~Watch() {
  state_->read.wanted = state_->write.wanted = false;
  state_->descriptor.release();
}

void Watch::want_read(bool wanted) { state_->want(state_->read, wanted); }
void Watch::want_write(bool wanted) { state_->want(state_->write, wanted); }

struct Timer::State {
  asio::steady_timer timer;
  Callback on_expiry;
  WallClock::time_point expiry = WallClock::time_point::max();
};

Timer::Timer(EventLoop& loop, Callback on_expiry)
    : state_(std::make_shared<State>(State{asio::steady_timer(loop.context()), std::move(on_expiry)})) {}

Timer::~Timer() = default;

void Timer::expire_by(WallClock::time_point when) {
  if (when >= state_->expiry) return;
  state_->expiry = when;
  state_->timer.expires_at(when);
  state_->timer.async_wait([weak = std::weak_ptr(state_)](boost::system::error_code error) {
    const auto state = weak.lock();
    if (error || !state) return;
    state->expiry = WallClock::time_point::max();
    state->on_expiry();
  });
}

}  // namespace servosim
