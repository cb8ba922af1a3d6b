import type { ReactNode } from "react";
import { Section } from "@/components/ui/section";
import { Table } from "@/components/ui/table";
import { counted } from "@/lib/catalog/words";
import { mostProblems } from "@/lib/transfer/import/limit";
import type { ImportOutcome } from "@/lib/transfer/import/types";
import { lineWords } from "@/lib/transfer/reading/line-words";

export function Problems({ outcome: { problems, format } }: { outcome: ImportOutcome }): ReactNode {
  if (problems.length === 0) return null;
  const count = `${problems.length === mostProblems ? "At least " : ""}${counted(problems.length, "problem")}`;
  return (
    <Section
      title={count}
      description="Nothing was imported. Fix the file and choose it again, or change how its columns are matched."
      flush
    >
      <Table label="Problems" headings={[lineWords[format], "Column", "Problem"]}>
        {problems.map(({ line, column, message }, at) => (
          <tr key={at}>
            <td className="w-0 tabular-nums">{line}</td>
            <td className="w-0 font-medium whitespace-nowrap">{column}</td>
            <td className="min-w-64 wrap-anywhere">{message}</td>
          </tr>
        ))}
      </Table>
    </Section>
  );
}
