"""The PIO program that reads the frames. The assembler supplies the instructions' names."""

# ruff: noqa: F821
# mypy: disable-error-code="name-defined, call-overload"

import rp2

CYCLES_PER_BIT = 4


@rp2.asm_pio(
    sideset_init=rp2.PIO.OUT_LOW,
    out_init=rp2.PIO.OUT_LOW,
    set_init=rp2.PIO.OUT_HIGH,
    in_shiftdir=rp2.PIO.SHIFT_LEFT,
    out_shiftdir=rp2.PIO.SHIFT_LEFT,
    autopush=True,
    push_thresh=24,
)
def read_frames() -> None:
    """For each DRDY, push a slot of the ring: the frame's number, and a 22-byte RDATA read."""
    mov(y, invert(null)).side(0)  # counts the frames, downwards
    label("frame")
    set(x, 0x12).side(0)  # RDATA, moved to the top of the shift register; zeros follow it
    mov(osr, x).side(0)
    out(null, 24).side(0)
    set(x, 5).side(0)  # 176 bits. `set` takes five bits at most, so build 175 as 5 * 32 + 15
    mov(isr, x).side(0)
    set(x, 15).side(0)
    in_(x, 5).side(0)
    mov(x, isr).side(0)
    mov(isr, null).side(0)
    in_(y, 16).side(0)

    wait(1, pin, 2).side(0)
    wait(0, pin, 2).side(0)
    set(pins, 0).side(0)
    label("bit")  # SPI mode 1: out on the rising edge, in on the falling one
    out(pins, 1).side(1).delay(1)
    in_(pins, 1).side(0)
    jmp(x_dec, "bit").side(0)
    mov(x, x).side(0).delay(10)  # with the next, 5.5 bits pass before CS may rise
    mov(x, x).side(0).delay(10)
    set(pins, 1).side(0)
    jmp(y_dec, "frame").side(0)


del rp2  # so that the assembler can leave the heap
