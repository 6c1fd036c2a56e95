"""Runs the binary that TENURE_BINARY names, as BenchExec would."""

import os
import subprocess
import tempfile
import unittest
from pathlib import Path
from types import SimpleNamespace

from tenure import Tool

REACH = "CHECK( init(main()), LTL(G ! call(reach_error())) )"
DEREF = "CHECK( init(main()), LTL(G valid-deref) )"
TERMINATION = "CHECK( init(main()), LTL(F end) )"
PROGRAM = """void reach_error(void);
int main(void) { if (sizeof(long) == 4) reach_error(); return *(int *)0; }"""


def result_of(source: str, formula: str, data_model: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        program, prop = Path(folder, "task.c"), Path(folder, "task.prp")
        program.write_text(source)
        prop.write_text(formula)
        task = Tool.Task.with_files(
            [str(program)], property_file=str(prop), options={"data_model": data_model}
        )
        limits = Tool.ResourceLimits(cputime=60, memory=4 << 30)
        command = Tool().cmdline(os.environ["TENURE_BINARY"], [], task, limits)
        run = subprocess.run(command, capture_output=True, text=True, check=False)
    lines = (run.stderr + run.stdout).splitlines()
    return Tool().determine_result(SimpleNamespace(output=lines))


class Results(unittest.TestCase):
    def test_the_property_and_the_data_model_decide(self) -> None:
        self.assertEqual(result_of(PROGRAM, REACH, "ILP32"), "false(unreach-call)")
        self.assertEqual(result_of(PROGRAM, REACH, "LP64"), "true")
        self.assertEqual(result_of(PROGRAM, DEREF, "LP64"), "false(valid-deref)")

    def test_no_verdict_is_no_answer(self) -> None:
        self.assertEqual(result_of(PROGRAM, TERMINATION, "LP64"), "unknown")
        self.assertEqual(result_of("int main(", REACH, "LP64"), "ERROR")
