#include "protocol/futaba/refusal.hpp"

#include <bit>

#include "protocol/futaba/registers.hpp"

namespace servosim::futaba {
namespace {

std::optional<std::string_view> read_refusal(const Packet& request, bool has_upper_block) {
  const Byte code = request.reply_code();
  if (code == 0 || code == flag::reply_ack) return std::nullopt;
  const auto range = request.read_range();
  if (!range) return "the reply code in flag bits 0 to 3 must be 0 or odd";
  if (code == flag::reply_upper_block) {
    if (has_upper_block) return std::nullopt;
    return "this model has no block read of addresses 60 to 127 (reply code D)";
  }
  if (range->length == 0) return "a read with reply code F needs a Length of at least 1";
  if (range->address + range->length > memory_size) return "a read must end at or before address 59";
  return std::nullopt;
}

}  // namespace

std::optional<std::string_view> refusal(const Packet& request, const RegisterMap& map, ByteView memory,
                                        bool has_upper_block) {
  const int written = request.data.empty() ? 0 : request.length - (request.is_long() ? 1 : 0);
  const Byte actions = request.flags & flag::actions;
  if ((request.flags & flag::unused) != 0) return "flag bit 7 must be 0";
  if (written > 0 && request.address + written > memory_size)
    return "a write must end at or before address 59";
  if (request.is_long()) {
    if (actions != 0) return "the flags of a long packet (ID 0) must be 00";
    return std::nullopt;
  }
  if (written > 0 && request.count > 1) return "Count must be 1 in a short packet that writes";
  const bool may_combine =
      (map.variant() & saves_and_reboots_at_once) != 0 && actions == (flag::flash | flag::reboot);
  if (std::popcount(actions) > 1 && !may_combine)
    return "flash, reboot and factory reset each need a packet of their own";
  const auto changes = [&](const Register& row) {
    return row.overlaps(request.address, written) &&
           request.data[row.address - request.address] != memory[row.address];
  };
  if ((changes(reg::id) || (changes(reg::baud) && !may_combine)) &&
      (actions & (flag::flash | flag::reboot)) != 0) {
    return "an ID or baud rate change cannot share a packet with a flash write or a reboot";
  }
  return read_refusal(request, has_upper_block);
}

}  // namespace servosim::futaba
