"""Finds a Pico's own LED. On a Pico 2 W it is on the radio's chip, and on a Pico 2 on GP25."""

from time import sleep_ms

from machine import ADC, Pin

_RADIO_POWER, _RADIO_SELECT, _SUPPLY_SENSE = 23, 25, 29
_LED_WITHOUT_RADIO = 25
_HALF_A_VOLT = 10_000


def open_led(pin: "int | str") -> Pin:
    """An image for the Pico 2 W would wait in vain for a radio that is not there."""
    is_on_the_radio = pin == "LED" and hasattr(getattr(Pin, "board", None), "WL_GPIO0")
    return Pin(
        _LED_WITHOUT_RADIO if is_on_the_radio and not _has_radio() else pin, Pin.OUT, value=0
    )


def _has_radio() -> bool:
    """GP29 sees a third of the supply. Only with a radio is that cut off while GP25 is low."""
    if Pin(_RADIO_POWER).value():  # it is at work, and its pins have to be left alone
        return True
    select = Pin(_RADIO_SELECT, Pin.OUT, value=0)
    sense = ADC(Pin(_SUPPLY_SENSE))
    sleep_ms(1)
    is_cut_off: bool = sense.read_u16() < _HALF_A_VOLT
    select.value(is_cut_off)
    return is_cut_off
