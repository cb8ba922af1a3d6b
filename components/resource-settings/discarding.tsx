import type { ReactNode } from "react";
import { SelectField, TextField } from "@/components/ui/field";
import { Section } from "@/components/ui/section";
import { Options, TickSetting } from "./controls";
import { DiscardColumn } from "./discard-column";
import { lockedHint, type Draft } from "./draft";

export function Discarding({ draft }: { draft: Draft }): ReactNode {
  const { usual, columns, key } = draft.view;
  const flag = draft.of("discardColumn").value ?? usual.discardColumn;
  const discardedBy = draft.of("discardedBy");
  const retention = draft.of("retentionDays");
  const retentionHint =
    typeof flag === "object" && flag !== null
      ? "Until it has one of its own, the rows that your app soft-deleted are never due for purging, since they may be archives."
      : "How long its entries stay in the bin. Left blank, the default applies.";
  return (
    <Section title="Discarding">
      <DiscardColumn draft={draft} />
      <div className="grid gap-4 sm:grid-cols-2">
        <TextField
          label="Retention in days"
          type="number"
          min={0}
          max={36_500}
          placeholder={String(usual.retentionDays)}
          hint={retention.locked ? lockedHint : retentionHint}
          disabled={retention.locked}
          value={retention.value ?? ""}
          onChange={({ target: { value } }) => retention.set(value === "" ? undefined : Number(value))}
        />
        {flag && (
          <SelectField
            label="Who discarded it"
            hint={discardedBy.locked ? lockedHint : "This column gets the user's external id."}
            disabled={discardedBy.locked}
            value={discardedBy.value ?? ""}
            onChange={({ target }) => discardedBy.set(target.value || undefined)}
          >
            <option value="">No column</option>
            <Options
              names={columns
                .filter(({ name, kind }) => /^(text|integer|uuid)$/.test(kind) && !key.includes(name))
                .map(({ name }) => name)}
              also={discardedBy.value}
            />
          </SelectField>
        )}
      </div>
      <TickSetting
        label="Include it when all tables are protected"
        hint="Leave out busy or bookkeeping tables, such as sessions and migrations."
        usual
        setting={draft.of("protect")}
      />
      <TickSetting
        label="Run its triggers in previews"
        hint="Switch it off for triggers whose effects a rollback does not undo."
        usual
        setting={draft.of("rehearse")}
      />
    </Section>
  );
}
