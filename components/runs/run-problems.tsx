import type { ReactNode } from "react";
import type { Run } from "@/lib/runs/types";
import { problemsInWords } from "@/lib/runs/words";

export function RunProblems({ run }: { run: Run }): ReactNode {
  if (run.problems.length === 0) return null;
  return (
    <ul
      aria-label="Problems"
      tabIndex={0}
      className="flex max-h-40 flex-col gap-1 overflow-y-auto rounded-md border bg-subtle px-2.5 py-1.5"
    >
      {problemsInWords(run).map((line, at) => (
        <li key={at}>{line}</li>
      ))}
    </ul>
  );
}
