"""Running jobs in scratch copies of the checkout, each in a process forked from this one.

This process imports the large libraries once, and never the product. So a child starts warm, and still reads the
product from its own copy.
"""

import importlib
import multiprocessing
import os
import shutil
import signal
import sys
import tempfile
from contextlib import suppress
from multiprocessing.connection import wait
from pathlib import Path

COPIED = ("bridge", "mappings", "tests", "benchmarks", "conf", "docs", "examples", "pyproject.toml", "README.md")
_WARM = ("pytest", "hypothesis.strategies", "pydantic.main", "msgspec", "simplefix", "asyncio", "rich.console", "typer")


def _copy_checkout(root, home):
    copy = home / "checkout"
    copy.mkdir(parents=True)
    for source in (root / name for name in COPIED if (root / name).exists()):
        if source.is_dir():
            shutil.copytree(source, copy / source.name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(source, copy)
    # Some tests read CME's reference material from beside the checkout.
    (home / "shared").symlink_to(root.parent / "shared")
    return copy


def _in_child(copy, job, arguments, pipe):
    os.setpgid(0, 0)
    os.chdir(copy)
    os.environ["PYTHONPATH"] = str(copy)
    sys.dont_write_bytecode = False  # the next job in this copy then compiles only the file that has changed
    sys.path.insert(0, str(copy))
    for name in [name for name in sys.modules if name.partition(".")[0] in ("tests", "bridge")]:
        del sys.modules[name]
    with open(copy.parent / "output.txt", "w") as output:
        os.dup2(output.fileno(), 1)
        os.dup2(output.fileno(), 2)
    job(pipe.send, *arguments)


def _write(path, text):
    """Python would keep using its cached bytecode for a file of the same size, written in the same second."""
    path.write_text(text)
    for cached in path.parent.glob(f"__pycache__/{path.stem}.*"):
        cached.unlink()


class Workers:
    def __init__(self, root, count):
        for name in _WARM:
            importlib.import_module(name)
        self._folder = tempfile.TemporaryDirectory(prefix="mutants-")
        self.idle = [_copy_checkout(root, Path(self._folder.name).resolve() / str(n)) for n in range(count)]
        self.busy = {}  # by the pipe that the answer comes on

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for pipe in list(self.busy):
            self._end(pipe)
        self._folder.cleanup()

    def start(self, job, *arguments, mutant=None):
        """Run `job(answer, *arguments)` with the mutant planted. The job calls `answer` once, with its result."""
        copy, context = self.idle.pop(), multiprocessing.get_context("fork")
        if mutant:
            _write(copy / mutant.path, mutant.text)
        ours, theirs = context.Pipe(duplex=False)
        process = context.Process(target=_in_child, args=(copy, job, arguments, theirs))
        process.start()
        theirs.close()
        self.busy[ours] = (process, copy, mutant)

    def next_result(self):
        """The mutant and the answer of the next job to finish. Raises RuntimeError if the job gave no answer."""
        pipe = wait(self.busy)[0]
        _, copy, mutant = self.busy[pipe]
        try:
            return mutant, pipe.recv()
        except EOFError:
            output = (copy.parent / "output.txt").read_text(errors="replace")[-3000:]
            raise RuntimeError(f"a worker died on {mutant or 'the unchanged code'}:\n{output}") from None
        finally:
            self._end(pipe)

    def _end(self, pipe):
        process, copy, mutant = self.busy.pop(pipe)
        # The child leads a process group of its own, so this also ends whatever its tests started.
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.join()
        pipe.close()
        if mutant:
            _write(copy / mutant.path, mutant.original)
        self.idle.append(copy)
