import type { ReactNode } from "react";
import { nameOfSubject } from "@/components/access/wording";
import { Checkbox, Input } from "@/components/ui/input";
import { Section } from "@/components/ui/section";
import type { ColumnConfig } from "@/lib/config/resource-settings";
import type { ColumnFacts } from "@/lib/settings/describe-resources";
import type { Draft } from "./draft";

interface Tick {
  key: Exclude<keyof ColumnConfig, "label">;
  heading: string;
  /** For a control's name, after the column's. */
  words: string;
  fits?(column: ColumnFacts, isKey: boolean): boolean;
}

const isNumber = ({ kind }: ColumnFacts): boolean => kind === "integer" || kind === "decimal";

const ticks: Tick[] = [
  { key: "masked", heading: "Masked", words: "is masked" },
  { key: "hidden", heading: "Hidden", words: "is hidden" },
  { key: "readOnly", heading: "Read-only", words: "is read-only", fits: ({ generated }) => !generated },
  {
    key: "money",
    heading: "Money",
    words: "is money",
    fits: (column, isKey) => isNumber(column) && !isKey && !column.parent,
  },
  {
    key: "counter",
    heading: "Counter",
    words: "is a counter",
    fits: (column, isKey) => isNumber(column) && !isKey && !column.parent,
  },
  { key: "ignoreChanges", heading: "No history", words: "has no history", fits: (_, isKey) => !isKey },
];

export function Columns({ draft }: { draft: Draft }): ReactNode {
  const { columns, file } = draft.view;
  return (
    <Section
      title="Columns"
      description={`A masked value never leaves the server. An undo subtracts from a counter, and leaves a column with no history alone.${file.columns ? " What the config file sets is locked." : ""}`}
      flush
    >
      <div tabIndex={0} className="relative overflow-x-auto -outline-offset-2">
        <table aria-label="Columns" className="w-full">
          <thead className="text-xs text-muted [&_th]:h-8 [&_th]:font-medium">
            <tr>
              <th scope="col" className="px-4 text-left">
                Column
              </th>
              <th scope="col" className="text-left">
                Label
              </th>
              {ticks.map(({ key, heading }) => (
                <th key={key} scope="col" className="px-1.5 whitespace-nowrap last:pr-3">
                  {heading}
                </th>
              ))}
            </tr>
          </thead>
          <tbody className="*:border-t">
            {columns.map((column) => (
              <Row key={column.name} draft={draft} column={column} />
            ))}
          </tbody>
        </table>
      </div>
    </Section>
  );
}

function Row({ draft, column }: { draft: Draft; column: ColumnFacts }): ReactNode {
  const { name, type } = column;
  const label = draft.at<string>("columns", name, "label");
  const readOnly = draft.at<ColumnConfig["readOnly"]>("columns", name, "readOnly").value;
  const stored = draft.view.stored.columns?.[name]?.readOnly;
  return (
    <tr>
      <th scope="row" className="max-w-48 min-w-32 px-4 py-1 text-left font-normal">
        <span className="block truncate" title={name}>
          {name}
        </span>
        <span className="block truncate text-xs text-muted">{type}</span>
        {Array.isArray(readOnly) && (
          <span className="block text-xs text-muted">Read-only for {readOnly.map(nameOfSubject).join(", ")}</span>
        )}
        {readOnly === true && Array.isArray(stored) && (
          <span className="block text-xs text-muted">Replaces the rule for {stored.map(nameOfSubject).join(", ")}</span>
        )}
      </th>
      <td className="pr-2">
        <Input
          aria-label={`Label of ${name}`}
          className="w-full min-w-28"
          maxLength={200}
          placeholder={column.label}
          disabled={label.locked}
          value={label.value ?? ""}
          onChange={({ target: { value } }) => label.set(value.trim() ? value : undefined)}
        />
      </td>
      {ticks.map(({ key, words, fits }) => {
        const { value, locked, set } = draft.at<ColumnConfig["readOnly"]>("columns", name, key);
        const usual = key === "masked" && column.masked;
        // Unticking gives back the roles and teams that the access grid had named.
        const unset = key === "readOnly" && Array.isArray(stored) ? stored : undefined;
        return (
          <td key={key} className="last:pr-1.5">
            {(value === true || (fits?.(column, draft.view.key.includes(name)) ?? true)) && (
              <Checkbox
                aria-label={`${name} ${words}`}
                className="justify-center py-2"
                disabled={locked}
                checked={(value ?? usual) === true}
                onChange={({ target: { checked } }) => set(checked === usual ? unset : checked)}
              />
            )}
          </td>
        );
      })}
    </tr>
  );
}
