// Runs the state machines that time the therapy lines, a cycle at a time, by their own dividers.
const TIMING_PIO = 1;
const WAITS_FOR_WORD = 3;

// They rest while they wait for a word, which is nearly always.
exports.runPulseTimers = (mcu) => {
  for (const machine of mcu.pio[TIMING_PIO].machines) {
    const cycleNs = () => ((machine.clockDiv / 256) * 1e9) / mcu.clkSys;
    const cycle = mcu.clock.createAlarm(() => {
      machine.curClockPhase = machine.clockDiv - 256;
      machine.step();
      machine.pio.checkChangedPins();
      const rests = machine.waiting && machine.waitType === WAITS_FOR_WORD;
      if (machine.enabled && !rests) cycle.schedule(cycleNs());
    });
    const write = machine.writeFIFO.bind(machine);
    machine.writeFIFO = (word) => {
      write(word);
      cycle.schedule(cycleNs());
    };
  }
};
