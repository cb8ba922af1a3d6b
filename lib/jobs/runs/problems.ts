import type { Outcome } from "@/lib/engine/outcome";
import type { RunProblem, RunProblems } from "@/lib/runs/types";
import type { ImportOutcome } from "@/lib/transfer/import/types";
import { placeInWords } from "@/lib/transfer/reading/line-words";
import type { UndoOutcome } from "@/lib/undo/types";

// What stood in a run's way, in one shape for every kind.

const unplaced = { record: null, line: null, column: null };

export function failedRecords({ failed, failedCount }: Outcome): RunProblems {
  const problems = failed.map(({ record, label, reason }) => ({ ...unplaced, about: label, message: reason, record }));
  return { problems, problemCount: failedCount };
}

export function undoConflicts({ conflicts, conflictCount, refused, skipped }: UndoOutcome): RunProblems {
  // Conflicts that were all overwritten stood in nobody's way.
  if (!refused && skipped === 0) return { problems: [], problemCount: 0 };
  const problems = conflicts.map(({ key, label, column, reason }) => ({
    ...unplaced,
    about: column ? `${label}, ${column}` : label,
    message: reason,
    record: key,
    column,
  }));
  return { problems, problemCount: conflictCount };
}

export function fileProblems({ format, questions, problems: found }: ImportOutcome): RunProblems {
  const problems: RunProblem[] = [
    ...found.map((problem) => ({ ...unplaced, ...problem, about: placeInWords(format, problem) })),
    ...questions.map(({ message }) => ({ ...unplaced, about: "The file", message })),
  ];
  return { problems, problemCount: problems.length };
}
