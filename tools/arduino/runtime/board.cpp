#include "board.hpp"

#include <cstdio>
#include <utility>

#include "protocol/text/input_error.hpp"

namespace servosim::arduino {

namespace {

class LooseCable final : public Cable {
 public:
  explicit LooseCable(Time now) : now_(now) {}

  Time now() override { return now_; }
  void wait(Duration length) override { now_ += length; }
  void tick() override { now_ += 1us; }
  void set_line(const LineFormat& /*format*/) override {}
  void set_sending(bool /*sending*/) override {}
  void write(ByteView /*bytes*/) override {}
  void drain() override {}
  Bytes read() override { return {}; }

 private:
  Time now_;
};

}  // namespace

/// It is never destroyed, since the destructors of a sketch's globals may still use it.
Board& Board::the_one() {
  static Board& board = *new Board;
  return board;
}

void Board::start(std::unique_ptr<Cable> cable, const void* serial, int direction_pin) {
  if (direction_pin >= std::ssize(pins_)) throw InputError("there is no pin {}", direction_pin);
  // A global object's constructor may have set pins before there was anything to connect them to.
  const auto pins = cable_ ? decltype(pins_){} : pins_;
  *this = {};
  pins_ = pins;
  serial_ = serial;
  direction_pin_ = direction_pin;
  replace_cable(std::move(cable));
  started_ = cable_->now();
  // A real board never runs those destructors, so they must not reach the bus, which may be gone by then.
  [[maybe_unused]] static const int registered = std::atexit([] {
    the_one().cable_ = std::make_unique<LooseCable>(the_one().started_);
    the_one().ends_ = never;
  });
}

void Board::replace_cable(std::unique_ptr<Cable> cable) {
  cable_ = std::move(cable);
  sending_.reset();
  follow_pins();
}

void Board::end_after(Duration length, std::function<void()> on_time_up) {
  ends_ = started_ + length;
  on_time_up_ = std::move(on_time_up);
}

Time Board::now() {
  if (!cable_) return {};
  cable_->tick();
  check_time();
  return cable_->now() - started_;
}

void Board::wait(Duration length) {
  if (!cable_) return;
  cable_->wait(ends_ == never ? length : std::min(length, std::max(ends_ - cable_->now(), Duration{})));
  check_time();
}

void Board::await_input() { cable().await_input(1ms - now() % 1ms); }

void Board::follow_pins() {
  if (!cable_ || direction_pin_ < 0) return;
  const bool sending = pin(direction_pin_).is_output && pin(direction_pin_).value != 0;
  if (std::exchange(sending_, sending) != sending) cable_->set_sending(sending);
}

void Board::begin(const void* serial, std::optional<LineFormat> format) {
  flush(serial);
  send_buffers_[serial].set_byte_time(format ? format->byte_time() : 0s);
  if (!is_wired(serial)) return;
  if (format) cable().set_line(*format);
  cable().read();
  received_.clear();
  is_open_ = format.has_value();
}

void Board::write(const void* serial, ByteView bytes) {
  if (!is_wired(serial)) {
    std::fwrite(bytes.data(), 1, bytes.size(), stdout);
  } else if (is_open_) {
    has_sent_ = true;
    cable().write(bytes);
  } else if (!std::exchange(has_written_too_early_, true)) {
    std::fputs("servosim: the sketch writes to the servos' port before begin(), so those bytes are lost\n",
               stderr);
  }
  if (!cable_) return;
  if (const Duration blocked = send_buffers_[serial].add(bytes.size(), cable_->now() - started_);
      blocked > 0s)
    wait(blocked);
}

void Board::flush(const void* serial) {
  if (!is_wired(serial)) return wait(send_buffers_[serial].until_empty(now()));
  if (is_open_) cable().drain();
  check_time();
}

std::deque<Byte>& Board::received() {
  now();
  const Bytes fresh = cable().read();
  if (is_open_) received_.insert(received_.end(), fresh.begin(), fresh.end());
  return received_;
}

Cable& Board::cable() {
  if (!cable_) throw InputError("the board is not connected; call servosim::arduino::connect first");
  return *cable_;
}

void Board::check_time() {
  if (ends_ == never || cable_->now() < ends_) return;
  ends_ = never;
  on_time_up_();
}

}  // namespace servosim::arduino
