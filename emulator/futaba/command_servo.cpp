#include "emulator/futaba/command_servo.hpp"

#include "protocol/text/input_error.hpp"

namespace servosim::futaba {
namespace {

constexpr Duration default_boot_time = 10ms;
constexpr Duration shortest_return_delay = 100us;
constexpr int undefined_baud = 115200;

}  // namespace

std::unique_ptr<Device> make_servo(const DeviceSpec& spec) { return std::make_unique<CommandServo>(spec); }

CommandServo::CommandServo(const DeviceSpec& spec) : Controller(spec) {
  Memory settings(*spec.model->map);
  settings.set(reg::id, spec.id);
  settings.set(reg::baud, static_cast<int>(std::ranges::find(baud_rates, spec.baud) - baud_rates.begin()));
  flash_ = settings.rom();
  boot();
}

ReplyTiming CommandServo::receive(ByteView bytes, Bytes& reply) {
  const Packet request = decode(bytes);
  const bool answers = !request.is_long() && (request.id != broadcast_id || spec().answers_broadcast);
  const bool refused = refusal_of(request).has_value();
  if (!refused) {
    const int own_id = id();
    request.for_each_write([&](Byte target, ByteView data) {
      if (!request.is_long() || target == own_id) write(request.address, data);
    });
    if ((request.flags & flag::reset) != 0) load_rom(factory_rom());
    if (answers) answer(request, reply);
  } else if (description().reports_refusals) {
    request_error_ = true;
    if (answers && request.reply_code() == flag::reply_ack) reply.push_back(nack);
  }
  const Duration delay =
      description().return_delay_base + memory().get(reg::return_delay) * description().return_delay_step;
  const bool saves = !refused && (request.flags & flag::flash) != 0;
  if (saves) save_to_flash();
  if (!refused && (request.flags & flag::reboot) != 0) {
    power_up();
    if (saves) become_busy(Busy::Cause::flash, spec().flash_time + (busy().until - now()));
  }
  return {.turnaround = std::max(delay, shortest_return_delay)};
}

void CommandServo::restore(ByteView image) {
  if (image.size() != rom_size)
    throw InputError("a flash image has {} bytes, not {}", rom_size, image.size());
  Memory settings(*model().map);
  settings.load_rom(image);
  for (const Register& row : {reg::id, reg::reverse}) {
    if (!row.allows(settings.get(row))) throw InputError("{} must be {} to {}", row.name, row.min, row.max);
  }
  flash_ = settings.rom();
  boot();
}

bool CommandServo::would_store(ByteView bytes) const {
  const Packet request = decode(bytes);
  return (request.flags & flag::flash) != 0 && !refusal_of(request);
}

std::optional<int> CommandServo::value_in(ByteView bytes, const Register& row) const {
  if (spec().input == Input::channel) return std::nullopt;
  const Packet request = decode(bytes);
  std::optional<int> value;
  request.for_each_write([&](Byte target, ByteView data) {
    if ((!request.is_long() || target == id()) && row.within(request.address, static_cast<int>(data.size())))
      value = model().map->load(row, data, request.address);
  });
  return value;
}

std::optional<double> CommandServo::goal_in(ByteView request) const {
  const Register& row = memory().own(reg::goal_position);
  const auto goal = value_in(request, row);
  return goal ? std::optional(*goal * row.scale) : std::nullopt;
}

bool CommandServo::is_told_to_stop(ByteView request) const {
  constexpr int on = static_cast<int>(Torque::on);
  return value_in(request, reg::torque).value_or(on) != on;
}

void CommandServo::power_up() {
  boot();
  become_busy(Busy::Cause::boot, spec().boot_time.value_or(default_boot_time));
}

void CommandServo::power_down(bool interrupted) {
  switch_torque(Torque::off);
  if (!interrupted) return;
  flash_ = factory_rom();
  flash_error_ = true;
  note_stored();
}

void CommandServo::boot() {
  request_error_ = false;
  start_from(flash_);
  const auto code = static_cast<std::size_t>(memory().get(reg::baud));
  set_baud(code < model().baud_rates.size() ? model().baud_rates[code] : undefined_baud);
}

void CommandServo::save_to_flash() {
  flash_error_ = store_fails();
  if (!flash_error_) flash_ = memory().rom();
  note_stored();
  become_busy(Busy::Cause::flash, spec().flash_time);
}

void CommandServo::answer(const Packet& request, Bytes& reply) {
  if (request.reply_code() == flag::reply_ack) return reply.push_back(ack);
  const auto range = request.read_range();
  if (!range) return;
  static constexpr std::array<Byte, 68> upper_block{};
  const Memory shown = shown_memory();
  const ByteView data =
      range->address < memory_size ? shown.bytes().subspan(range->address, range->length) : upper_block;
  encode(reply_header,
         {to_byte(id()), status_flags(), to_byte(range->address), to_byte(range->length), 1, data}, reply);
  request_error_ = false;
}

Byte CommandServo::status_flags() const {
  Byte flags = 0;
  if (tripped()) flags |= status::temperature_error;
  if (alarmed()) flags |= status::temperature_alarm;
  if (flash_error_) flags |= status::flash_error;
  if (request_error_) flags |= status::request_error;
  return flags;
}

}  // namespace servosim::futaba
