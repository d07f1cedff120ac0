#include "TinyFutaba.h"

static const uint8_t POSITION = 0x2A;

void TinyFutaba::begin(unsigned long baud) {
  serial_.begin(baud);
  serial_.setTimeout(50);
  pinMode(directionPin_, OUTPUT);
}

void TinyFutaba::move(uint8_t id, int16_t position, uint16_t time) {
  const uint8_t data[] = {lowByte(position), highByte(position), lowByte(time), highByte(time)};
  send(id, 0x00, 0x1E, sizeof data, data);
}

bool TinyFutaba::readPosition(uint8_t id, int16_t& position) {
  while (serial_.available() > 0) serial_.read();
  send(id, 0x0F, POSITION, 2, nullptr);
  uint8_t reply[8];
  if (!serial_.find("\xFD\xDF") || serial_.readBytes(reply, sizeof reply) < sizeof reply) return false;
  uint8_t sum = 0;
  for (const uint8_t value : reply) sum ^= value;
  position = static_cast<int16_t>(word(reply[6], reply[5]));
  return sum == 0 && reply[0] == id && reply[2] == POSITION && reply[3] == 2;
}

void TinyFutaba::send(uint8_t id, uint8_t flags, uint8_t address, uint8_t length, const uint8_t* data) {
  const uint8_t count = data == nullptr ? 0 : 1;
  const uint8_t head[] = {0xFA, 0xAF, id, flags, address, length, count};
  uint8_t sum = id ^ flags ^ address ^ length ^ count;
  for (int i = 0; i < length * count; ++i) sum ^= data[i];

  digitalWrite(directionPin_, HIGH);
  serial_.write(head, sizeof head);
  serial_.write(data, length * count);
  serial_.write(sum);
  serial_.flush();
  digitalWrite(directionPin_, LOW);
}
