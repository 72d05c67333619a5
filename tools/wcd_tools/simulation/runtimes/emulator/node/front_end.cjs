// The front end's bus, driven by the SPI peripheral a byte at a time or by the PIO bit by bit.
const { GPIOPinState } = require("rp2350js");

const SPI_FUNCTION = 1;
const PIO_BATCH_NS = 16e3; // one word, so that the DMA channel keeps the FIFO from filling
const WAITS_FOR_PIN = 1;
const FALLING_EDGE = 4;

exports.FrontEndBus = class {
  constructor(chip, wiring, plan) {
    const [bus, ...numbers] = plan.spi;
    const [sclk, din, dout, cs, drdy] = [...numbers, plan.cs, plan.drdy].map((n) => chip.mcu.gpio[n]);
    Object.assign(this, { chip, wiring, mcu: chip.mcu, pins: { sclk, din, dout, cs, drdy } });
    this.pioUs = null; // while the PIO is being run, the time of its present cycle
    this.lastClockUs = 0;
    this.first = true;
    this.replies = [];
    this.pins.drdy.setInputValue(true);
    this.pins.cs.addListener((state) => {
      [this.first, this.replies, this.bits] = [true, [], 0];
      wiring.ask("select", state === GPIOPinState.Low, this.nowUs, this.lastClockUs);
    });
    this.wireSpi(this.mcu.spi[bus]);
    this.wirePio();
  }

  get nowUs() {
    return Math.floor(this.pioUs ?? this.chip.nowUs);
  }

  get machine() {
    return this.mcu.pio[0].machines.find((machine) => machine.enabled);
  }

  get capturing() {
    return Boolean(this.machine || this.pins.drdy.irqEnableMask & FALLING_EDGE);
  }

  dataReady() {
    this.readyIsDue = true;
    this.batch.schedule(0);
  }

  // The host answers RDATA with the whole frame, which is then clocked out from here.
  exchange(byte, baud, mode, startUs) {
    if (!this.replies.length || byte) {
      this.replies = this.wiring.ask("spi", byte, this.first, baud, mode, startUs) ?? [0];
    }
    this.first = false;
    this.lastClockUs = startUs + Math.floor(8e6 / baud);
    return this.replies.shift();
  }

  wireSpi(bus) {
    const { sclk, din, dout } = this.pins;
    let reply = 0;
    const done = this.mcu.clock.createAlarm(() => bus.completeTransmit(reply));
    bus.onTransmit = (byte) => {
      const wired = [sclk, din, dout].every((pin) => pin.functionSelect === SPI_FUNCTION);
      const baud = Math.round(bus.clockFrequency);
      reply = wired ? this.exchange(byte, baud, bus.spiMode, this.nowUs) : 0;
      done.schedule(8e9 / baud);
    };
  }

  wirePio() {
    const { pins } = this;
    let [byte, startUs] = [0, 0];
    pins.sclk.addListener((state, before) => {
      if (this.pioUs === null) return;
      if (state === GPIOPinState.High) {
        if (!this.bits) [byte, startUs] = [0, this.pioUs];
        pins.drdy.rawInputValue = true;
        pins.dout.rawInputValue = Boolean((this.replies[0] << this.bits) & 0x80);
      } else if (before === GPIOPinState.High) {
        byte = (byte << 1) | (pins.din.value === GPIOPinState.High);
        if (++this.bits < 8) return;
        this.bits = 0;
        this.exchange(byte, Math.round(7.5e6 / (this.pioUs - startUs)), 1, Math.floor(startUs));
      }
    });
    this.batch = this.mcu.clock.createAlarm(() => this.runPio());
  }

  // Stepping the PIO with every cycle of the processor would be most of the emulator's work.
  runPio() {
    const { machine, pins } = this;
    if (this.readyIsDue) {
      this.readyIsDue = false;
      pins.drdy.setInputValue(true);
      if (machine) this.stepPio(machine);
      pins.drdy.setInputValue(false);
    }
    if (machine && this.stepPio(machine)) this.batch.schedule(PIO_BATCH_NS);
  }

  // Returns whether the machine has more to do before the next frame.
  stepPio(machine) {
    const cycleUs = ((machine.clockDiv / 256) * 1e6) / this.mcu.clkSys;
    const endUs = (this.chip.startNs + this.mcu.clock.nanos) / 1000;
    let waits = false;
    for (this.pioUs = endUs - PIO_BATCH_NS / 1000; this.pioUs < endUs && !waits; ) {
      machine.curClockPhase = machine.clockDiv - 256;
      machine.step();
      machine.pio.checkChangedPins();
      this.pioUs += cycleUs;
      waits = machine.waiting && machine.waitType === WAITS_FOR_PIN;
    }
    this.pioUs = null;
    return !waits;
  }
};
