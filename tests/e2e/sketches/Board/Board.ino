// What libraries and ESP32 sketches do: a base class that cannot link, a destructor that uses the port, and a
// read that relies on a UART's timing. With AS_ADAPTER set, it is an adapter.
#include <EEPROM.h>
#include <ServosimAdapter.h>

class Base {
 public:
  Base() : tries(3) {}
  virtual bool exchange(uint8_t id, uint8_t* reply);
  int tries;
};

HardwareSerial bus(1);

class Link : public Base {
 public:
  ~Link() { bus.end(); }
  bool exchange(uint8_t id, uint8_t* reply) override {
    const uint8_t request[] = {uint8_t(0xA0 | id), 1};
    bus.write(request, 2);
    bus.flush();
    while (bus.available()) bus.read();
    return bus.readBytes(reply, 3) == 3 && reply[0] == (request[0] & 0x7F) && reply[1] == 1;
  }
} servos;

uint8_t reply[3];

void setup() {
  bus.begin(115200, SERIAL_8E1, 16, 17);
  bus.setTimeout(1);
  if (getenv("AS_ADAPTER")) return;
  long stored = 0;
  Serial.println(EEPROM.read(7));
  EEPROM.put(4, 70000L);
  Serial.println(EEPROM.get(4, stored));
  Serial.println(servos.exchange(1, reply) ? reply[2] : -1);
}

void loop() {
  if (!getenv("AS_ADAPTER")) return delay(100);
  AdapterCall call;
  if (call.is("open")) {
    bus.begin(call.number("baud"), SERIAL_8E1);
    bus.setTimeout(20);
    call.answer(true);
  } else if (call.reads("stretch")) {
    const bool ok = servos.exchange(call.number("id"), reply);
    call.answer(ok, reply[2]);
  }
}
