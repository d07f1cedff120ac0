// Servo 3 follows servo 1, for ever. WEAKNESS is "waits", "trusts", or anything else for the mended sketch.
const String weakness = getenv("WEAKNESS");

uint8_t checksum(const uint8_t* packet, int size) {
  uint8_t sum = 0;
  for (int i = 2; i < size; i++) sum ^= packet[i];
  return sum;
}

void setup() {
  Serial1.begin(115200);
  Serial1.setTimeout(5);
}

void loop() {
  const uint8_t ask[] = {0xFA, 0xAF, 1, 0x0F, 42, 2, 0, 0x26};
  uint8_t reply[10];
  delay(100);
  while (Serial1.available()) Serial1.read();
  Serial1.write(ask, 8);
  while (weakness == "waits" && Serial1.available() < 10) delay(1);
  if (Serial1.readBytes(reply, 10) < 10) return;
  const bool is_right = reply[0] == 0xFD && reply[1] == 0xDF && reply[2] == 1 && reply[4] == 42 && checksum(reply, 10) == 0;
  if (!is_right && weakness != "trusts") return;
  uint8_t move[] = {0xFA, 0xAF, 3, 0, 30, 2, 1, reply[7], reply[8], 0};
  move[9] = checksum(move, 9);
  Serial1.write(move, 10);
}
