// Puts a library under test: servosim conform rs405cb -- ./arduino_adapter
#include <ServosimAdapter.h>
#include <TinyFutaba.h>

TinyFutaba servos(Serial1, 2);

void setup() {}

void loop() {
  AdapterCall call;
  const uint8_t id = call.number("id");
  if (call.is("open")) {
    servos.begin(call.number("baud"));
    call.answer(true);
  } else if (call.is("torque")) {
    servos.setTorque(id, call.text("mode") == "off" ? 0 : call.text("mode") == "on" ? 1 : 2);
    call.answer(true);
  } else if (call.is("move")) {
    servos.move(id, call.number("position"), call.number("time"));
    call.answer(true);
  } else if (call.reads("position")) {
    int16_t position = 0;
    const bool ok = servos.readPosition(id, position);
    call.answer(ok, position);
  }
}
