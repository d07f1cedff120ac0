// The bus with no port, through the library that users link. The monitor is on, as it always is.
#include <benchmark/benchmark.h>
#include <malloc.h>

#include <array>
#include <cmath>
#include <servosim/virtual_rig.hpp>

using namespace std::chrono_literals;

namespace {

std::size_t allocations = 0;

void send(servosim::VirtualBus& bus, std::initializer_list<std::uint8_t> body) {
  std::vector<std::uint8_t> packet{0xFA, 0xAF};
  std::uint8_t sum = 0;
  for (const std::uint8_t byte : body) sum ^= packet.emplace_back(byte);
  packet.push_back(sum);
  bus.write(packet);
}

void time_exchanges(benchmark::State& state, servosim::VirtualBus& bus) {
  const std::array<std::uint8_t, 8> request{0xFA, 0xAF, 0x01, 0x0F, 0x2A, 0x02, 0x00, 0x26};
  std::array<std::uint8_t, 10> reply{};
  const auto exchange = [&] {
    bus.write(request.data(), request.size());
    if (bus.read(reply.data(), reply.size(), 10ms) != reply.size()) state.SkipWithError("no reply");
  };
  // Buffers grow to their size in the first few.
  for (int turn = 0; turn < 10; ++turn) exchange();
  std::size_t own = 0;
  while (state.KeepRunning()) {
    const std::size_t before = allocations;
    exchange();
    own += allocations - before;
  }
  state.counters["allocations"] = static_cast<double>(own);
}

void request_and_reply(benchmark::State& state, const char* options) {
  servosim::VirtualBus bus("rs305cr:1", options);
  time_exchanges(state, bus);
}

/// The exchanges are on the last bus.
void one_bus_of(benchmark::State& state) {
  std::string buses;
  for (int i = 0; i < state.range(0); ++i)
    buses += std::string(i == 0 ? "" : ",") + R"({"name": "b)" + std::to_string(i) +
             R"(", "devices": ["rs305cr:1"], "pacing": "wire"})";
  servosim::VirtualRig rig(R"({"buses": [)" + buses + "]}");
  time_exchanges(state, rig.bus(rig.buses().back()));
}

/// An iteration is one simulated second. Each move would take two, so no servo ever arrives.
void keep_moving(benchmark::State& state, servosim::VirtualBus& bus) {
  send(bus, {0xFF, 0, 36, 1, 1, 1});
  for (bool out = true; state.KeepRunning(); out = !out) {
    out ? send(bus, {0xFF, 0, 30, 4, 1, 0x84, 0x03, 200, 0})
        : send(bus, {0xFF, 0, 30, 4, 1, 0x7C, 0xFC, 200, 0});
    bus.advance(1s);
  }
  if (std::abs(bus.get(static_cast<int>(state.range(0))).speed) < 1)
    state.SkipWithError("the servo stands still");
}

void always_moving(benchmark::State& state) {
  servosim::VirtualBus bus("rs305cr:1-" + std::to_string(state.range(0)));
  keep_moving(state, bus);
}

void moving_and_watched(benchmark::State& state) {
  servosim::VirtualBus bus("rs305cr:1-" + std::to_string(state.range(0)));
  if (bus.command(R"({"do": "always", "expect": {"position": {"near": 0, "within": 95}}})").find("true") ==
      std::string::npos)
    state.SkipWithError("the requirement was refused");
  keep_moving(state, bus);
}

void moving_with_sag(benchmark::State& state) {
  servosim::VirtualBus bus("rs305cr:1-" + std::to_string(state.range(0)), "supply-resistance=0.02");
  keep_moving(state, bus);
}

/// An iteration is one simulated second of a servo that holds 30°, with or without an arm.
void at_rest(benchmark::State& state, const char* device, const char* command = "get") {
  servosim::VirtualBus bus(device);
  bus.command(command);
  send(bus, {1, 0, 36, 1, 1, 1});
  send(bus, {1, 0, 30, 2, 1, 0x2C, 0x01});
  bus.advance(2h);
  while (state.KeepRunning()) {
    bus.advance(1s);
    benchmark::DoNotOptimize(bus.get(1));
  }
  if (std::abs(bus.get(1).position - 30) > 2) state.SkipWithError("the servo has let go");
}

BENCHMARK_CAPTURE(at_rest, free, "rs305cr:1")->Iterations(100000);
BENCHMARK_CAPTURE(at_rest, arm, "rs305cr:1,gravity=0.1")->Iterations(100000);
BENCHMARK_CAPTURE(at_rest, watched, "rs305cr:1", R"({"do": "always", "expect": {"position": {"max": 40}}})")
    ->Iterations(100000);
BENCHMARK_CAPTURE(request_and_reply, off, "pacing=off");
BENCHMARK_CAPTURE(request_and_reply, wire, "pacing=wire");
BENCHMARK(one_bus_of)->Arg(1)->Arg(8);
BENCHMARK(always_moving)->Arg(1)->Arg(20)->Arg(127);
BENCHMARK(moving_and_watched)->Arg(20);
BENCHMARK(moving_with_sag)->Arg(127);

}  // namespace

// Out of line, so that the compiler does not take them for a mismatched pair.
[[gnu::noinline]] void* operator new(std::size_t size) {
  ++allocations;
  if (void* memory = malloc(size)) return memory;
  throw std::bad_alloc();
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t /*size*/) noexcept { free(memory); }
