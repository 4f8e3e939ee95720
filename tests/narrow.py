"""A pytest plugin for `nox -s narrow`: what can be learnt about ARM at full speed, on x86.

Kernels take the 16-byte vectors and the portable shuffles that they take on ARM. Each is also compiled for
an Apple M1, where an x86 intrinsic or a vector that LLVM cannot lower ends the run. That code is not run.
"""

import os
import re
import tempfile

_cache = tempfile.TemporaryDirectory()  # a cached kernel would escape the check
os.environ.update(NUMBA_CPU_NAME="nehalem", NUMBA_CPU_FEATURES="+sse4.2", NUMBA_CACHE_DIR=_cache.name)

import llvmlite.binding as llvm  # noqa: E402
from numba.core import event  # noqa: E402

_TRIPLE = "aarch64-unknown-linux-gnu"


class _CompileForArm(event.Listener):
    def __init__(self):
        llvm.initialize_all_targets()
        llvm.initialize_all_asmprinters()
        self.machine = llvm.Target.from_triple(_TRIPLE).create_target_machine(cpu="apple-m1")
        self.kernels, self.depth = set(), 0

    def on_start(self, _):
        self.depth += 1

    def on_end(self, compilation):
        self.depth -= 1
        dispatcher = compilation.data["dispatcher"]
        if dispatcher.py_func.__module__.startswith(("sketchlab", "reproductions")):
            self.kernels.add(dispatcher.py_func)
        if self.depth or not dispatcher.signatures:  # a callee is linked into its caller
            return
        code = dispatcher.overloads[dispatcher.signatures[-1]].library.get_llvm_str()
        code = code.replace("llvm.x86.atomic.", "atomic.")  # LLVM's own, for Numba's reference counts
        assert not re.findall(r"llvm\.x86\.[\w.]+", code), dispatcher
        module = llvm.parse_assembly(code)
        module.triple, module.data_layout = _TRIPLE, str(self.machine.target_data)
        self.machine.emit_object(module)


event.register("numba:compile", _listener := _CompileForArm())


def pytest_terminal_summary(terminalreporter):
    if _listener.kernels:  # under xdist, they are in the workers
        terminalreporter.write_line(f"{len(_listener.kernels)} kernels were also compiled for ARM")
