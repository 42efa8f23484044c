"""What every step of a read is given."""

from dataclasses import dataclass, replace

from mlneigs.base.errors import InputError
from mlneigs_loaders.base.account import Account
from mlneigs_loaders.base.options import Options


@dataclass(frozen=True)
class Job:
    """One read: what messages call its input, the user's options, and the account so far."""

    name: str
    options: Options
    account: Account

    def renamed(self, name: str) -> "Job":
        return replace(self, name=name)

    def note(self, text: str) -> None:
        self.account.notes.append(f"{self.name}: {text}")

    def warn(self, text: str) -> None:
        """Record a doubt about the whole network, which every guarantee on it repeats."""
        self.account.warnings.append(text)

    def error(self, text: str) -> InputError:
        return InputError(f"{self.name}: {text}")
