import type { ReactNode } from "react";
import { SelectField, TextField } from "@/components/ui/field";
import type { FlagConfig } from "@/lib/config/resource-settings";
import type { ColumnFacts } from "@/lib/settings/describe-resources";
import { Options } from "./controls";
import { lockedHint, type Draft } from "./draft";

/** The select's value for moving rows. No column has an empty name. */
const moved = "";

export function DiscardColumn({ draft }: { draft: Draft }): ReactNode {
  const { columns, key, usual, stored } = draft.view;
  const { value, locked, set } = draft.of("discardColumn");
  const flag = typeof value === "string" ? { name: value } : value || undefined;
  const name = flag?.name ?? (value === false ? moved : (usual.discardColumn ?? moved));
  const column = columns.find((each) => each.name === name);
  const possible = columns.filter((each) => !each.generated && !key.includes(each.name) && firstGuess(each));

  function choose(chosen: string): void {
    const next = columns.find((each) => each.name === chosen);
    const { discardColumn: saved } = stored;
    if (chosen === moved) draft.of("discardedBy").set(undefined);
    if (typeof saved === "object" && saved.name === chosen) set(saved);
    else if (chosen === (usual.discardColumn ?? moved)) set(undefined);
    else set(next ? firstGuess(next) : false);
  }

  const hint = name
    ? "A soft delete: a discard sets this column, and the row stays in its table. Rows that your app soft-deletes show in the bin too."
    : "A discard copies the row into the bin and deletes it, so your app needs no change.";
  return (
    <>
      <SelectField
        label="Discard column"
        hint={locked ? lockedHint : hint}
        disabled={locked}
        value={name}
        onChange={({ target }) => choose(target.value)}
      >
        <option value={moved}>None: move rows to the bin</option>
        <Options names={possible.map((each) => each.name)} also={name} />
      </SelectField>
      {flag && column && !column.kind.startsWith("timestamp") && (
        <fieldset disabled={locked} className="grid min-w-0 gap-4 sm:grid-cols-2">
          <legend className="sr-only">What its values mean</legend>
          <Meaning column={column} flag={flag} set={set} />
        </fieldset>
      )}
    </>
  );
}

/** Undefined for a column that cannot be a discard column. */
function firstGuess({ name, kind, type, nullable, enumValues, parent }: ColumnFacts): FlagConfig | undefined {
  if (parent) return undefined;
  if (kind.startsWith("timestamp")) return nullable ? { name } : undefined;
  if (kind === "boolean") {
    const meansKept = /(^|_|is)(active|enabled|visible)/i.test(name);
    return { name, discarded: !meansKept, kept: meansKept };
  }
  if (kind === "integer")
    return /at$|time/i.test(name) && type !== "smallint" ? asEpoch(name, type) : { name, discarded: "1", kept: "0" };
  if (kind !== "enum" && kind !== "text") return undefined;
  const discarded =
    enumValues?.find((each) => /delet|remov|trash|archiv/i.test(each)) ?? enumValues?.at(-1) ?? "deleted";
  return { name, discarded, kept: enumValues?.find((each) => each !== discarded) ?? "active" };
}

function asEpoch(name: string, type: string): FlagConfig {
  return { name, epoch: type === "bigint" ? "ms" : "s" };
}

interface MeaningProps {
  column: ColumnFacts;
  flag: FlagConfig;
  set: (flag: FlagConfig) => void;
}

function Meaning({ column: { name, kind, enumValues }, flag, set }: MeaningProps): ReactNode {
  if (kind === "boolean") {
    return (
      <SelectField
        label="A row is discarded when it is"
        value={String(flag.discarded ?? true)}
        onChange={({ target: { value } }) => set({ name, discarded: value === "true", kept: value !== "true" })}
      >
        <Options names={["true", "false"]} />
      </SelectField>
    );
  }
  const valueField = (key: "discarded" | "kept", label: string, hint?: string): ReactNode => {
    const props = { label, hint, value: String(flag[key] ?? "") };
    const onChange = ({ target }: { target: { value: string } }): void => set({ ...flag, [key]: target.value });
    if (!enumValues) return <TextField {...props} maxLength={200} onChange={onChange} />;
    return (
      <SelectField {...props} onChange={onChange}>
        <Options names={enumValues} also={props.value} />
      </SelectField>
    );
  };
  return (
    <>
      {kind === "integer" && (
        <div className="sm:col-span-2">
          <SelectField
            label="It holds"
            value={flag.epoch ?? ""}
            onChange={({ target: { value } }) =>
              set(value ? { name, epoch: value as "s" | "ms" } : { name, discarded: "1", kept: "0" })
            }
          >
            <option value="">One value that means discarded</option>
            <option value="s">Seconds since 1970, or 0 while kept</option>
            <option value="ms">Milliseconds since 1970, or 0 while kept</option>
          </SelectField>
        </div>
      )}
      {!flag.epoch && valueField("discarded", "Value of a discarded row")}
      {!flag.epoch &&
        valueField(
          "kept",
          "Value after a restore",
          "For rows that your app soft-deleted. Others get back what they had.",
        )}
    </>
  );
}
