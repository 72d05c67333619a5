"""What can be set for a wearer, with the range of each value."""

from wcd.sampling import CHANNELS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

FORMAT_VERSION = 1

RANGES = {
    "vt_rate_bpm": (120, 250),
    "vf_rate_bpm": (120, 250),
    "bradycardia_rate_bpm": (20, 60),
    "vt_response_s": (25, 180),
    "vf_response_s": (15, 55),
    "shock_energy_j": (75, 200),
    "max_shocks": (1, 5),
    "pacing_therapy_limit_s": (30, 3600),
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
        self.pacing_therapy_bpm = 0
        self.pacing_therapy_limit_s = 1800
        self.beat_method = "network"
        self.product_factors = CHANNELS
        self.expected_leads = 0
        self.channel_delays_ms = [0] * CHANNELS
        self.qrs_templates: list[list[int]] = [[] for _ in range(CHANNELS)]
        self.harmless_rhythms: list[dict[str, Any]] = []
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
        from wcd.settings_check import problems  # a board lets go of it once it has started

        for name, value in changes.items():
            if name not in self.__dict__:
                known = ", ".join(sorted(self.__dict__))
                raise SettingsError(f"there is no setting {name}: use one of {known}")
            setattr(self, name, value)
        for problem in problems(self, RANGES, CHOICES):
            raise SettingsError(problem)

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
