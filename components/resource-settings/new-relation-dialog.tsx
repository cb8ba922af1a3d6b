import { useState, type ReactNode } from "react";
import { ActionForm } from "@/components/ui/action-form";
import { Dialog } from "@/components/ui/dialog";
import { SelectField, TextField } from "@/components/ui/field";
import type { RelationConfig, Rule } from "@/lib/config/resource-settings";
import type { Result } from "@/lib/core/result";
import { Options } from "./controls";
import type { Draft } from "./draft";

const ruleWords: Record<Rule, string> = {
  cascade: "Cascade: they go with it",
  keep: "Keep: they lose the link",
  block: "Block: they stop the discard",
};

export function RuleOptions(): ReactNode {
  return Object.entries(ruleWords).map(([rule, words]) => (
    <option key={rule} value={rule}>
      {words}
    </option>
  ));
}

interface Props {
  draft: Draft;
  taken: string[];
  onClose: () => void;
}

/** It only adds to the form. The relation is checked, and previewed, when that is saved. */
export function NewRelationDialog({ draft, taken, onClose }: Props): ReactNode {
  const { tables, key, name: parent } = draft.view;
  const [table, setTable] = useState("");
  const [typeColumn, setTypeColumn] = useState("");
  const columns = tables.find(({ name }) => name === table)?.columns ?? [];

  async function add(form: Record<string, string>): Promise<Result<void>> {
    const name = `${table}.${key.map((_, at) => form[`column${at}`]).join(",")}`;
    if (taken.includes(name)) return { ok: false, message: `${name} is a relation already.` };
    const where = typeColumn ? { where: { [typeColumn]: form.type ?? "" } } : {};
    draft.at<RelationConfig>("relations", name).set({ rule: form.rule as Rule, ...where });
    return { ok: true, value: undefined };
  }

  function chooseTable(name: string): void {
    setTable(name);
    setTypeColumn("");
  }

  return (
    <Dialog
      title="Add a relation"
      description={`For a column that refers to ${parent} without a foreign key.`}
      onClose={onClose}
    >
      <ActionForm action={add} submit="Add" onDone={onClose}>
        <SelectField
          label="Referring table"
          required
          value={table}
          onChange={({ target }) => chooseTable(target.value)}
        >
          <option value="">Choose…</option>
          <Options names={tables.map(({ name }) => name)} />
        </SelectField>
        {key.map((part, at) => (
          <SelectField key={`${table} ${part}`} label={`Its column for ${part}`} name={`column${at}`} required>
            <option value="">Choose…</option>
            <Options names={columns} />
          </SelectField>
        ))}
        <SelectField
          label="Type column"
          hint="For a polymorphic relation, whose rows may also refer to other tables."
          value={typeColumn}
          onChange={({ target }) => setTypeColumn(target.value)}
        >
          <option value="">None</option>
          <Options names={columns} />
        </SelectField>
        {typeColumn && (
          <TextField label={`Value of ${typeColumn} for this table`} name="type" required maxLength={200} />
        )}
        <SelectField label="Rule" name="rule" defaultValue="block">
          <RuleOptions />
        </SelectField>
      </ActionForm>
    </Dialog>
  );
}
