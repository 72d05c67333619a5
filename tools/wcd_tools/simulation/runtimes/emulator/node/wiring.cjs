// Passes what happens at the chip's pins to the host's simulated board, and its answers back.
const { GPIOPinState } = require("rp2350js");

const { FrontEndBus } = require("./front_end.cjs");
const { call } = require("./pipe.cjs");
const { runPulseTimers } = require("./pulses.cjs");
const { UsbHost } = require("./usb.cjs");

const PINS = 30;
const FIRST_ADC_PIN = 26;
const POLL_NS = 5e6;
const I2C_TIMEOUT_NS = 60e6; // just after the firmware has given up on a stuck bus
// The block of the unused HSTX peripheral, where a test harness on the chip can reach us.
const MAILBOX = 0x400c0;

exports.Wiring = class {
  constructor(chip) {
    this.chip = chip;
    const mcu = (this.mcu = chip.mcu);
    this.dueUs = -1;
    this.due = mcu.clock.createAlarm(() => this.ask("wake"));
    this.usb = new UsbHost(mcu, (bytes) => this.ask("output", bytes));
    // A bus is given by its number and then its pins, all of which are -1 if the board lacks it.
    const plan = (this.plan = call("wiring", chip.nowUs, false).value);
    if (plan.cs >= 0) this.frontEnd = new FrontEndBus(chip, this, plan);
    if (plan.i2c[0] >= 0) this.wireI2c(...plan.i2c);
    this.uart = mcu.uart[plan.uart[0]];
    if (this.uart) this.uart.onByte = (byte) => this.ask("uart", byte, this.uart.baudRate);
    this.wireOutputs();
    runPulseTimers(mcu);
    this.wireAnalogue();
    mcu.peripherals[MAILBOX].readUint32 = (offset) => Number(this.ask("crashes", offset / 4));
    const poll = mcu.clock.createAlarm(() => {
      poll.schedule(POLL_NS);
      this.ask("poll");
      this.usb.deliver();
    });
    poll.schedule(0);
  }

  ask(name, ...details) {
    const { chip } = this;
    if (chip.outcome && name !== "restart") return null;
    const news = call(name, chip.nowUs, Boolean(this.frontEnd?.capturing), ...details);
    if (news.end) chip.outcome = "end";
    if (news.brownout) chip.outcome = "brownout";
    if (news.stallUs) chip.stallNs += 1000 * news.stallUs;
    if (news.typed) this.usb.type(news.typed);
    for (const byte of news.uart ?? []) this.uart.feedByte(byte);
    for (const byte of news.nmea ?? []) this.mcu.uart[this.plan.locationUart[0]].feedByte(byte);
    if (news.ready) this.frontEnd.dataReady();
    this.usb.setReading(news.hostReads);
    for (const number of this.plan.switches) {
      const pin = this.mcu.gpio[number];
      const level = pin.pullupEnabled && !news.grounded.includes(number);
      if (level !== pin.rawInputValue) pin.setInputValue(level);
    }
    if (news.dueUs !== this.dueUs) {
      this.dueUs = news.dueUs;
      this.due.schedule(Math.max(1000 * news.dueUs - chip.startNs - this.mcu.clock.nanos, 0) + 1);
    }
    return news.value;
  }

  wireOutputs() {
    const { spi, cs, drdy, i2c, uart, locationUart, switches } = this.plan;
    const buses = [spi, i2c, uart, locationUart];
    const others = [...buses.flatMap((bus) => bus.slice(1)), cs, drdy, ...switches];
    for (let number = 0; number < PINS; number++) {
      if (others.includes(number)) continue;
      const pin = this.mcu.gpio[number];
      pin.addListener((state) => {
        pin.setInputValue(state === GPIOPinState.High); // a real pad reads back what it drives
        if (pin.outputEnable) this.ask("level", number, Number(state === GPIOPinState.High));
      });
    }
  }

  wireAnalogue() {
    const { adc } = this.mcu;
    const convert = adc.onADCRead;
    adc.onADCRead = (channel) => {
      const code = this.ask("analogue", FIRST_ADC_PIN + channel);
      adc.channelValues[channel] = code;
      if (code !== null) convert(channel);
      else adc.readUint32 = () => 0;
    };
  }

  wireI2c(number, ...pins) {
    const bus = this.mcu.i2c[number];
    for (const pin of pins) this.mcu.gpio[pin].setInputValue(true);
    let [address, written, next] = [0, [], null];
    const frequencyHz = () => Math.round(this.mcu.clkSys / (bus.sclHighPeriod + bus.sclLowPeriod));
    const alarm = this.mcu.clock.createAlarm(() => next());
    const later = (action, delayNs = 9e9 / frequencyHz()) => {
      next = action;
      alarm.schedule(delayNs);
    };
    const flush = () => {
      if (written.length) this.ask("i2c_write", address, written);
      written = [];
    };
    bus.onConnect = (to) => {
      flush();
      address = to;
      const acknowledged = this.ask("i2c_start", address, frequencyHz());
      if (acknowledged === null) later(() => bus.completeConnect(false), I2C_TIMEOUT_NS);
      else later(() => bus.completeConnect(acknowledged));
    };
    bus.onWriteByte = (byte) => {
      written.push(byte);
      later(() => bus.completeWrite(true));
    };
    bus.onReadByte = () => later(() => bus.completeRead(this.ask("i2c_read", address)));
    bus.onStop = () => {
      flush();
      bus.completeStop();
    };
  }
};
