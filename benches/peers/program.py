"""Running and timing the command."""

import os
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from peers import best

import bitchart

RUNS = 9
Line = tuple[str, float, dict[str, float]]


@dataclass
class Program:
    path: Path
    folder: Path
    operands: tuple[str, str] = ("a.bcm", "a.bcm")

    def run(self, *arguments: object, **variables: str) -> str:
        command = [str(self.path), *map(str, arguments)]
        done = subprocess.run(
            command, cwd=self.folder, env=os.environ | variables, capture_output=True, text=True
        )
        if done.returncode > 1 or (done.returncode and arguments[0] != "parse"):
            raise SystemExit(done.stderr or done.stdout)
        return done.stdout

    def time(self, *arguments: object, **variables: str) -> float:
        return best(lambda: self.run(*arguments, **variables), RUNS)

    def peak(self, *arguments: object) -> str:
        """The most that is resident. A child of this process would count Python's memory too."""
        command = ["time", "--format=%M", str(self.path), *map(str, arguments)]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, check=True)
        return f"{int(done.stderr.split()[-1]) / 1024:.0f} MiB"

    def multiply(self, a: Any, b: Any) -> None:
        """Stores two operands, multiplies them, and verifies the product."""
        self.operands = ("a.bcm", "a.bcm" if b is a else "b.bcm")
        for name, matrix in dict(zip(self.operands, (a, b), strict=True)).items():
            bitchart.save(self.folder / name, matrix)
        self.run("multiply", *self.operands, "-o", "c.bcm")
        self.run("verify", *self.operands, "c.bcm")

    def time_product(self, *flags: object, **variables: str) -> float:
        return self.time("multiply", *self.operands, "-o", "c.bcm", *flags, **variables)
