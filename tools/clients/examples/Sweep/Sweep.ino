// Sweeps an RS405CB over RS485, prints where it arrives, and lets go of it when it gets warm.
#define DIRECTION_PIN 8
#define BUS Serial2

const uint8_t SERVO = 1;
const uint8_t TEMPERATURE_ALARM = 0x20;
int16_t goal = 1200;

void setup() {
  Serial.begin(115200);
  BUS.begin(9600);
  BUS.setTimeout(50);
  pinMode(DIRECTION_PIN, OUTPUT);
  request(0x20, 0xFF, 0, NULL);  // reboot
  delay(30);
  setTorque(1);
}

void loop() {
  const uint8_t move[] = {lowByte(goal), highByte(goal), 150, 0};
  request(0x00, 0x1E, sizeof move, move);
  delay(2000);
  goal = -goal;

  uint8_t reply[10];
  request(0x0F, 0x2A, 2, NULL);
  if (BUS.readBytes(reply, sizeof reply) < sizeof reply || xorOf(reply + 2, sizeof reply - 2) != 0) {
    Serial.println(F("no reply"));
    return;
  }
  Serial.print(F("at "));
  Serial.println((int16_t)word(reply[8], reply[7]) / 10.0, 0);
  if (reply[3] & TEMPERATURE_ALARM) {
    setTorque(0);
    while (true) delay(1000);
  }
}

void setTorque(uint8_t mode) { request(0x00, 0x24, 1, &mode); }

void request(uint8_t flags, uint8_t address, uint8_t length, const uint8_t* data) {
  uint8_t packet[16] = {0xFA, 0xAF, SERVO, flags, address, length, data != NULL};
  uint8_t size = 7;
  for (uint8_t i = 0; data != NULL && i < length; i++) packet[size++] = data[i];
  packet[size] = xorOf(packet + 2, size - 2);

  digitalWrite(DIRECTION_PIN, HIGH);
  BUS.write(packet, size + 1);
  BUS.flush();
  digitalWrite(DIRECTION_PIN, LOW);
}

uint8_t xorOf(const uint8_t* bytes, uint8_t count) { return count == 0 ? 0 : *bytes ^ xorOf(bytes + 1, count - 1); }
