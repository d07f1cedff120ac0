#include "protocol/core/parser.hpp"

#include <algorithm>

namespace servosim {
namespace {

constexpr std::size_t longest_stray_run = 64;

}  // namespace

void Parser::push(Byte byte) {
  if (stray_start_ > 0 && stray_start_ >= held()) {
    buffer_.erase(buffer_.begin(), buffer_.begin() + static_cast<std::ptrdiff_t>(stray_start_));
    front_ -= stray_start_;
    reported_end_ -= std::min(reported_end_, stray_start_);
    stray_start_ = 0;
  }
  buffer_.push_back(byte);
}

std::optional<Frame> Parser::next() {
  using Kind = Match::Kind;
  while (in_packet()) {
    const auto [kind, length] = examine_(ByteView(buffer_).subspan(front_));
    if (kind == Kind::need_more) break;
    if (kind == Kind::not_a_start) {
      if (++front_ <= reported_end_) stray_start_ = front_;
      if (front_ - stray_start_ == longest_stray_run) return take_stray();
      continue;
    }
    if (stray_start_ < front_) return take_stray();
    const std::size_t start = front_;
    if (kind == Kind::bad_checksum) {
      reported_end_ = std::max(reported_end_, start + length);
      stray_start_ = ++front_;
      return frame(Frame::Kind::bad_checksum, start, length);
    }
    stray_start_ = front_ += length;
    return frame(kind == Kind::packet ? Frame::Kind::packet : Frame::Kind::unfinished, start, length);
  }
  return std::nullopt;
}

std::optional<Frame> Parser::take_stray() {
  if (stray_start_ == front_) return std::nullopt;
  const Frame stray = frame(Frame::Kind::stray, stray_start_, front_ - stray_start_);
  stray_start_ = front_;
  return stray;
}

std::optional<Frame> Parser::give_up() {
  const Frame unfinished = frame(Frame::Kind::unfinished, front_, buffer_.size() - front_);
  stray_start_ = front_ = buffer_.size();
  if (unfinished.bytes.empty() || buffer_.size() <= reported_end_) return std::nullopt;
  return unfinished;
}

Frame Parser::frame(Frame::Kind kind, std::size_t from, std::size_t length) const {
  return {kind, ByteView(buffer_).subspan(from, length), buffer_.size() - from - length};
}

}  // namespace servosim
