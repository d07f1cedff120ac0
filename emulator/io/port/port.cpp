#include "emulator/io/port/port.hpp"

#include "emulator/io/os/files.hpp"
#include "emulator/io/port/adapter_files.hpp"
#include "protocol/text/text.hpp"

namespace servosim {

Port::Port(EventLoop& loop, RigBus& bus, Pacer& pacer, SharedMemory& shared, Overlay& overlay,
           Callback on_foreign_open, Callback on_input)
    : loop_(loop),
      bus_(bus),
      pacer_(pacer),
      shared_(shared),
      shared_port_(shared.port(bus.index())),
      overlay_(overlay),
      on_foreign_open_(std::move(on_foreign_open)),
      on_input_(std::move(on_input)) {
  bus.was_opened = false;
  plug_in();
  if (!bus.settings().link.empty()) link_.emplace(bus.settings().link, path());
}

void Port::deliver(ByteView bytes) {
  if (!pty_ || !(pty_->has_host() || unseen_host_) || !shared_port_.receives()) return;
  shared_port_->bytes_received =
      static_cast<std::int32_t>((shared_port_->bytes_received + bytes.size()) % INT32_MAX);
  if (std::exchange(needs_nudge_, false)) pty_->nudge();
  if (pacer_.kind() == ClockKind::virtual_time) {
    pty_->write_through(bytes);
  } else {
    pty_->write(bytes);
  }
  shared_.note_delivery();
}

void Port::update() {
  if (const auto length = bus_.faults().take_unplug()) unplug(*length);
  if (bus_.now() >= returns_at_) {
    returns_at_ = never;
    try {
      plug_in();
      if (link_) link_->point_to(path());
    } catch (const InputError& error) {
      say(error.what());
    }
  }
  if (input_watch_) input_watch_->want_read(bus_.host_backlog() < adapter_backlog);
  shared_port_->room_at = (bus_.now() + until_room()).count();
}

void Port::note_read_after_flush(std::int32_t received, std::int32_t count) {
  const std::int64_t since = std::int64_t{shared_port_->bytes_received} - received;
  if (since >= 0 && count > 0) bus_.note_flushed_input(since + count, since);
}

Duration Port::until_drained() const { return std::max(bus_.host_done() - bus_.now(), Duration{}); }

Duration Port::until_room() const {
  const auto backlog = static_cast<double>(bus_.host_backlog());
  if (backlog <= adapter_backlog) return {};
  return std::chrono::duration_cast<Duration>(until_drained() * (1 - adapter_backlog / backlog));
}

void Port::plug_in() {
  Pty& pty = pty_.emplace();
  input_watch_.emplace(loop_, pty.master(), [this] {
    take_input(1);
    on_input_();
  });
  visit_watch_.emplace(loop_, pty.visit_notices(), [this] { take_input(0); });
  shared_port_.plug_in(pty.path(), pty.status());
  show_to_hosts();
  shared_.note_delivery();
  reported_flags_.reset();
}

void Port::expect_shim() {
  if (!std::exchange(has_shim_, true)) show_to_hosts();
}

void Port::show_to_hosts() {
  if (!pty_) return;
  const std::optional<InitialPort> initial = bus_.settings().initial_port;
  if (initial == InitialPort::as_linux) pty_->start_as(!has_shim_);
  if (!has_shim_) return;
  shared_port_->starts_as_linux = static_cast<int>(initial != InitialPort::raw);
  files_ = adapter_files(bus_.settings(), bus_.index(), *shared_port_);
  overlay_.add(files_);
}

void Port::unplug(Duration length) {
  returns_at_ = bus_.now() + length;
  bus_.unplug();
  if (link_) link_->remove();
  overlay_.remove(std::exchange(files_, {}));
  if (has_shim_ && pty_ && !first_slave_) {
    pty_->path().copy(shared_port_->first_terminal, sizeof shared_port_->first_terminal - 1);
    first_slave_ = pty_->take_slave();
  }
  shared_port_.plug_in("", {});
  foreign_opens_ = 0;
  shared_.note_delivery();
  input_watch_.reset();
  visit_watch_.reset();
  pty_.reset();
}

/// The bytes are read before the notices: then they can be no older than a close that has been missed.
void Port::take_input(int blocks) {
  if (!pty_) return;
  read_blocks(blocks);
  Pty::Visits visits = pty_->take_visits();
  if (visits.all_left) {
    read_blocks(most_blocks);
    visits.opens += pty_->take_visits().opens;
  }
  foreign_opens_ += visits.opens;
  if (visits.opens > 0) bus_.was_opened = true;
  // Where a new host is already there, nothing tells whose the bytes are, and the new one is waiting.
  const bool replaced = visits.all_left && pty_->has_host();
  if (replaced) see_off_host();
  if (replaced && !input_.empty()) unclaimed_.emplace(bus_.protocol().examine_request);
  feed_bus();
  if (visits.all_left && !replaced) see_off_host();
}

void Port::read_blocks(int blocks) {
  while (pty_ && blocks-- > 0 && pty_->read(input_)) continue;
}

/// When its first bytes come, since the shim tells of an open through a link only after it.
void Port::look_at_new_host() {
  if (foreign_opens_ > 0) {
    foreign_opens_ = 0;
    shared_port_->framing_known = 0;
    on_foreign_open_();
  }
  if (!pty_ || has_shim_ || reported_flags_ || !pty_->is_as_linux_left_it()) return;
  // A host that sets nothing is heard, so the terminal's damage is undone.
  pty_->start_as(false);
  const std::string bytes = replaced(std::string(input_.begin(), input_.end()), "\r\n", "\n");
  input_.assign(bytes.begin(), bytes.end());
}

void Port::feed_bus() {
  if (input_.empty() || !pty_) return;
  // If notices were lost, bytes still show that someone is there.
  unseen_host_ = !pty_->has_host();
  look_at_new_host();
  TerminalSettings settings = pty_->settings();
  shared_port_.complete(settings.line);
  needs_nudge_ = settings.needs_nudge && !settings.line.framing_known;
  pacer_.catch_up();
  if (pacer_.kind() == ClockKind::virtual_time) bus_.clock().advance_to(Time(shared_->write_time));
  if (!shared_port_.receives())
    settings.cooked_flags += settings.cooked_flags.empty() ? "-CREAD" : ", -CREAD";
  if (!reported_flags_ && !settings.line.baud) bus_.report(event::PortNotConfigured{});
  if (reported_flags_ != settings.cooked_flags && !settings.cooked_flags.empty()) {
    bus_.report(event::PortNotRaw{settings.cooked_flags});
  }
  reported_flags_ = settings.cooked_flags;
  bus_.change_host_line(settings.line);
  if (unclaimed_) {
    feed_across_hosts(input_);
  } else {
    pacer_.feed(bus_, input_);
  }
  input_.clear();
}

/// A whole packet that starts inside an unfinished one shows where the new host's bytes begin.
void Port::feed_across_hosts(ByteView bytes) {
  Parser parser = *std::exchange(unclaimed_, std::nullopt);
  for (std::size_t at = 0; at < bytes.size(); ++at) {
    if (parser.in_packet() &&
        bus_.protocol().examine_request(bytes.subspan(at)).kind == Parser::Match::Kind::packet) {
      pacer_.feed(bus_, bytes.first(at));
      bus_.hang_up();
      return pacer_.feed(bus_, bytes.subspan(at));
    }
    parser.push(bytes[at]);
    while (parser.next()) continue;
  }
  pacer_.feed(bus_, bytes);
  if (parser.in_packet()) unclaimed_ = parser;
}

void Port::see_off_host() {
  if (!pty_) return;
  pacer_.catch_up();
  // A real close waits for the queue to empty; here the queue must not grow from host to host.
  if (bus_.host_backlog() > adapter_backlog) bus_.finish_host_bytes();
  bus_.hang_up();
  bus_.consume();
  pty_->reset_after_host();
  shared_port_.raise_modem_lines();
  if (!pty_->has_host() && shared_port_->framing_known == 0) pty_->nudge();
  reported_flags_.reset();
  unclaimed_.reset();
  unseen_host_ = false;
}

}  // namespace servosim
