"""Tasks for a job's own process, in a module that is quick to import."""

import os
import threading


class Endless:
    steps = ("Starting", "Never ending")

    def __call__(self, out, next_step):
        out.mkdir()
        (out / "half-written").write_text(str(os.getpid()))
        next_step()
        threading.Event().wait()


class Dying:
    steps = ("Dying",)

    def __call__(self, out, next_step):
        os._exit(1)
