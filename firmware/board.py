"""The Raspberry Pi Pico 2 W's wiring. For another board, change this file alone."""

# The ADS1298 has SPI1 to itself: any clock edge clears its DRDY, even when it is deselected.
AFE_SPI = 1
AFE_SCLK = 10
AFE_MOSI = 11
AFE_MISO = 12
AFE_CS = 13
AFE_DRDY = 14
AFE_RESET = 15
# "pio" keeps every frame through a flash erase, and needs an RP2350. "irq" works on any port.
AFE_CAPTURE = "pio"

I2C_BUS = 0
I2C_SDA = 4
I2C_SCL = 5

# The audio module, which is optional.
VOICE_UART = 0
VOICE_TX = 0
VOICE_RX = 1

# Active high. Each needs an external pull-down of 8.2 kOhm or less.
CHARGE = 16
DUMP = 17
RELAY = 18
GEL = 19
BUZZER = 20
VIBRATION = 21
HEARTBEAT = 22

# To ground, with pull-ups: a pulled-down RP2350 input can stick high (erratum E9).
BUTTON = 6
ARM_JUMPER = 7

# (pin, the value that reads as full scale)
CAPACITOR_V = (26, 2500)
BATTERY_MV = (27, 16_500)
PAD_OHM = (28, 1000)

WATCHDOG_CONTROL = 0x400D8000
WATCHDOG_ENABLED = 1 << 30
# Watchdog scratch word 0, which outlasts any reset but a loss of power.
RADIO_SCRATCH = 0x400D800C
# Watchdog scratch word 4, and what it holds from arming until a deliberate reset.
WATCHDOG_SCRATCH = 0x400D801C
WATCHDOG_ARMED = 0x6AB73121
