#include "board.hpp"

#include <cstdio>
#include <utility>

#include "protocol/input_error.hpp"

namespace servosim::arduino {
namespace {

constexpr int send_buffer_size = 64;

}  // namespace

Board& Board::the_one() {
  static Board board;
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

void Board::follow_pins() {
  if (!cable_ || direction_pin_ < 0) return;
  const bool sending = pin(direction_pin_).is_output && pin(direction_pin_).value != 0;
  if (std::exchange(sending_, sending) != sending) cable_->set_sending(sending);
}

void Board::begin(std::optional<LineFormat> format) {
  flush();
  if (format) cable().set_line(*format);
  cable().read();
  received_.clear();
  format_ = format;
}

void Board::write(ByteView bytes) {
  if (!format_) {
    if (!std::exchange(warned_of_begin_, true))
      std::fputs("servosim: the sketch writes to the servos' port before begin(), so nothing is sent\n",
                 stderr);
    return;
  }
  cable().write(bytes);
  const Time now = cable().now();
  sent_at_ = std::max(sent_at_, now) + std::ssize(bytes) * format_->byte_time();
  // Beside the buffer, one byte is being shifted out.
  const Time room_at = sent_at_ - (send_buffer_size + 1) * format_->byte_time();
  if (room_at > now) wait(room_at - now);
}

int Board::room_to_write() {
  const Duration left = sent_at_ - started_ - now();
  if (!format_ || left <= 0s) return send_buffer_size;
  return std::max(send_buffer_size - static_cast<int>((left - 1ns) / format_->byte_time()), 0);
}

void Board::flush() {
  if (format_) cable().drain();
  check_time();
}

std::deque<Byte>& Board::received() {
  now();
  const Bytes fresh = cable().read();
  if (format_) received_.insert(received_.end(), fresh.begin(), fresh.end());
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
