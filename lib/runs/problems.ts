import type { Outcome } from "@/lib/engine/outcome";
import type { ImportOutcome } from "@/lib/transfer/import/types";
import { placeInWords } from "@/lib/transfer/reading/line-words";
import type { UndoOutcome } from "@/lib/undo/types";
import type { Run, RunKind, RunProblem } from "./types";

type Problems = Pick<Run, "problems" | "problemCount">;

export const noProblems: Problems = { problems: [], problemCount: 0 };

const unplaced = { record: null, line: null, column: null };

/** What stood in a run's way, in one shape for every kind. It names records, so it is as private as the outcome. */
export function problemsOf(kind: RunKind, outcome: unknown): Problems {
  if (kind === "edit" || kind === "export") return noProblems;
  if (kind === "import" || kind === "check") return ofFile(outcome as ImportOutcome);
  return kind === "undo" ? ofConflicts(outcome as UndoOutcome) : ofFailures(outcome as Outcome);
}

function ofFailures({ failed, failedCount }: Outcome): Problems {
  const problems = failed.map(({ record, label, reason }) => ({ ...unplaced, about: label, message: reason, record }));
  return { problems, problemCount: failedCount };
}

function ofConflicts({ conflicts, conflictCount, refused, skipped }: UndoOutcome): Problems {
  // Conflicts that were all overwritten stood in nobody's way.
  if (!refused && skipped === 0) return noProblems;
  const problems = conflicts.map(({ key, label, column, reason }) => ({
    ...unplaced,
    about: column ? `${label}, ${column}` : label,
    message: reason,
    record: key,
    column,
  }));
  return { problems, problemCount: conflictCount };
}

function ofFile({ format, questions, problems: found }: ImportOutcome): Problems {
  const problems: RunProblem[] = [
    ...found.map((problem) => ({ ...unplaced, ...problem, about: placeInWords(format, problem) })),
    ...questions.map(({ message }) => ({ ...unplaced, about: "The file", message })),
  ];
  return { problems, problemCount: problems.length };
}
