import type { ReactNode } from "react";
import { Select } from "@/components/ui/input";
import { Section } from "@/components/ui/section";
import { Table } from "@/components/ui/table";
import { counted } from "@/lib/catalog/words";
import type { ImportOutcome, ImportTarget } from "@/lib/transfer/import/types";

interface Props {
  outcome: ImportOutcome;
  columns: ImportTarget["columns"];
  mapping: Record<string, string>;
  onMatch: (header: string, column: string) => void;
}

/** No column can have this name. */
const undecided = "?".repeat(64);

/** Each header with the column that it fills, and its first values as they are read. */
export function Columns({ outcome, columns, mapping, onMatch }: Props): ReactNode {
  const { headers, sample, rows, format, encoding, sheet } = outcome;
  const origin = sheet === null ? `read as ${format === "json" ? "JSON" : encoding}` : `from the sheet "${sheet}"`;
  const shown = sample.slice(0, 3);
  return (
    <Section title="Columns" description={`${counted(rows, "row")}, ${origin}.`} flush>
      <Table label="Columns" headings={["Header", "Fills", ...shown.map((_, at) => `Row ${at + 1}`)]}>
        {headers.map(({ header, column, stray }, at) => {
          const value = Object.hasOwn(mapping, header) ? mapping[header] : stray ? undecided : (column ?? "");
          return (
            header && (
              <tr key={at}>
                <td className="max-w-48 truncate font-medium">{header}</td>
                <td className="w-56 min-w-44">
                  <Select
                    aria-label={`Column for ${header}`}
                    aria-invalid={value === undecided}
                    value={value}
                    onChange={({ target }) => onMatch(header, target.value)}
                  >
                    {value === undecided && <option value={undecided}>Choose…</option>}
                    <option value="">Leave it out</option>
                    {columns.map(({ name, label }) => (
                      <option key={name} value={name}>
                        {label}
                      </option>
                    ))}
                  </Select>
                </td>
                {shown.map((row, line) => (
                  <td key={line} className="max-w-56 truncate tabular-nums">
                    {row[at] ?? <span className="text-muted">empty</span>}
                  </td>
                ))}
              </tr>
            )
          );
        })}
      </Table>
    </Section>
  );
}
