"""What can be set for a wearer, with the range of each value."""

from wcd.sampling import CHANNELS

FORMAT_VERSION = 1

RANGES = {
    "vt_rate_bpm": (120, 250),
    "vf_rate_bpm": (120, 250),
    "bradycardia_rate_bpm": (20, 60),
    "vt_response_s": (25, 180),
    "vf_response_s": (15, 55),
    "shock_energy_j": (75, 200),
    "max_shocks": (1, 5),
    "product_factors": (1, CHANNELS),
    "expected_leads": (0, CHANNELS),
    "window_ms": (1400, 8000),
    "window_step_ms": (200, 8000),
    "vote_windows": (1, 10),
    "votes_needed": (1, 10),
    "vt_silent_s": (0, 60),
    "vf_silent_s": (0, 35),
    "vt_noise_alarm_s": (5, 60),
    "vf_noise_alarm_s": (5, 35),
}
CHOICES = {
    "beat_method": ("network", "decaying", "fixed"),
    "noise_verifier": ("hold_alarm", "hold_shock", "off"),
}
_MAX_DELAY_MS = 40
_TEMPLATE_SAMPLES = 17
_TEMPLATE_LIMIT = 4096


class SettingsError(ValueError):
    """The message names the setting and what it may be."""


class Settings:
    """What is prescribed for one wearer. Each setting is an attribute.

    Parameters
    ----------
    **changes
        The settings that are to differ from the defaults. docs/formats.md lists them all.

    Raises
    ------
    SettingsError
        If a name is unknown, or a value is out of its range or at odds with another.

    Examples
    --------
    >>> settings = Settings(vt_rate_bpm=150)
    >>> Settings.from_dict(settings.to_dict()).vt_rate_bpm
    150
    >>> Settings(max_shocks=9)
    Traceback (most recent call last):
    wcd.settings.SettingsError: max_shocks must be a whole number from 1 to 5
    """

    def __init__(self, **changes: object) -> None:
        self.vt_rate_bpm = 170
        self.vf_rate_bpm = 200
        self.bradycardia_rate_bpm = 40
        self.vt_response_s = 60
        self.vf_response_s = 25
        self.shock_energy_j = 150
        self.shock_energies_j: list[int] = []
        self.max_shocks = 5
        self.beat_method = "network"
        self.product_factors = CHANNELS
        self.expected_leads = 0
        self.channel_delays_ms = [0] * CHANNELS
        self.qrs_templates: list[list[int]] = [[] for _ in range(CHANNELS)]
        self.window_ms = 4000
        self.window_step_ms = 1000
        self.vote_windows = 5
        self.votes_needed = 3
        self.noise_verifier = "hold_alarm"
        self.vt_silent_s = 30
        self.vf_silent_s = 10
        self.vt_noise_alarm_s = 30
        self.vf_noise_alarm_s = 25
        self._change(changes)

    def _change(self, changes: dict[str, object]) -> None:
        for name, value in changes.items():
            if name not in self.__dict__:
                known = ", ".join(sorted(self.__dict__))
                raise SettingsError(f"there is no setting {name}: use one of {known}")
            setattr(self, name, value)
        self._check()

    @staticmethod
    def from_dict(stored: object) -> "Settings":
        """Read the JSON object of a settings file. One without a version is version 1."""
        if not isinstance(stored, dict):
            raise SettingsError('settings must be an object such as {"vt_rate_bpm": 150}')
        version = stored.get("version", FORMAT_VERSION)
        if not isinstance(version, (int, float)):
            raise SettingsError("version must be a number, without quotes")
        if version != FORMAT_VERSION:
            raise SettingsError(
                f"version is {version}, and this wcd reads {FORMAT_VERSION}: upgrade it"
            )
        settings = Settings()
        settings._change({name: value for name, value in stored.items() if name != "version"})
        return settings

    def to_dict(self) -> dict[str, object]:
        """The JSON object of a settings file, with its version."""
        return dict(self.__dict__, version=FORMAT_VERSION)

    def _check(self) -> None:
        for name, (low, high) in RANGES.items():
            if not _within([getattr(self, name)], 1, low, high):
                raise SettingsError(f"{name} must be a whole number from {low} to {high}")
        for name, choices in CHOICES.items():
            if getattr(self, name) not in choices:
                raise SettingsError(f"{name} must be one of {', '.join(choices)}")
        for smaller, larger in (
            ("vt_rate_bpm", "vf_rate_bpm"),
            ("window_step_ms", "window_ms"),
            ("votes_needed", "vote_windows"),
        ):
            if getattr(self, smaller) > getattr(self, larger):
                raise SettingsError(f"{smaller} must not be above {larger}")
        if self.window_ms % 200 or self.window_step_ms % 200:
            raise SettingsError("window_ms and window_step_ms must be multiples of 200")
        if not _within(self.channel_delays_ms, CHANNELS, 0, _MAX_DELAY_MS):
            raise SettingsError(
                f"channel_delays_ms must be {CHANNELS} whole numbers from 0 to {_MAX_DELAY_MS}"
            )
        self._check_therapy()
        templates = self.qrs_templates
        if not (
            isinstance(templates, list)
            and len(templates) == CHANNELS
            and all(
                template == []
                or _within(template, _TEMPLATE_SAMPLES, -_TEMPLATE_LIMIT, _TEMPLATE_LIMIT)
                for template in templates
            )
        ):
            raise SettingsError("qrs_templates is damaged: make it again with `wcd fit`")

    def _check_therapy(self) -> None:
        energies_j, (low, high) = self.shock_energies_j, RANGES["shock_energy_j"]
        most = RANGES["max_shocks"][1]
        if not any(_within(energies_j, count, low, high) for count in range(most + 1)):
            raise SettingsError(
                f"shock_energies_j must be a list of up to {most} whole numbers"
                f" from {low} to {high}"
            )


def _within(values: object, count: int, low: int, high: int) -> bool:
    return (
        isinstance(values, list)
        and len(values) == count
        and all(type(value) is int and low <= value <= high for value in values)
    )
