import { useState, type ReactNode } from "react";
import { Button, IconButton } from "@/components/ui/button";
import { Plus, Cross } from "@/components/ui/icons";
import { Select } from "@/components/ui/input";
import { Section } from "@/components/ui/section";
import type { RelationConfig, Rule } from "@/lib/config/resource-settings";
import { lockedHint, type Draft } from "./draft";
import { NewRelationDialog, RuleOptions } from "./new-relation-dialog";

export function Relations({ draft }: { draft: Draft }): ReactNode {
  const [adding, setAdding] = useState(false);
  const { foreignKeys, file, key } = draft.view;
  const byForeignKey = new Map(foreignKeys.map(({ name, rule }) => [name, rule]));
  const names = [
    ...new Set([...Object.keys({ ...file.relations, ...draft.values.relations }), ...byForeignKey.keys()]),
  ].sort();
  const add = key.length > 0 && (
    <Button onClick={() => setAdding(true)}>
      <Plus /> Add a relation
    </Button>
  );
  return (
    <Section
      title="Relations"
      description="What a discard does to the rows that refer to a record."
      actions={add}
      flush
    >
      <ul className="divide-y">
        {names.map((name) => (
          <Line key={name} draft={draft} name={name} usual={byForeignKey.get(name)} />
        ))}
      </ul>
      {names.length === 0 && <p className="p-4 text-muted">No table is known to refer to it.</p>}
      {adding && <NewRelationDialog draft={draft} taken={names} onClose={() => setAdding(false)} />}
    </Section>
  );
}

/** `usual` is the rule of its foreign key, if it has one. */
function Line({ draft, name, usual }: { draft: Draft; name: string; usual: Rule | undefined }): ReactNode {
  const { value, locked, set } = draft.at<Rule | RelationConfig>("relations", name);
  const relation = typeof value === "string" ? { rule: value } : value;
  const conditions = Object.entries(relation?.where ?? {}).map(([column, text]) => `where ${column} is ${text}`);
  const kind = usual ? "Foreign key" : ["No foreign key", ...conditions].join(", ");
  const choose = (rule: Rule): void => set(!usual ? { ...relation, rule } : rule === usual ? undefined : rule);
  return (
    <li className="flex flex-wrap items-center gap-x-2 gap-y-1 px-4 py-1.5">
      <div className="min-w-0 flex-1 basis-48 wrap-anywhere">
        {name}
        <p className="text-xs text-muted">
          {kind}. {locked && lockedHint}
        </p>
      </div>
      {!usual && !locked && (
        <IconButton label={`Remove ${name}`} onClick={() => set(undefined)}>
          <Cross />
        </IconButton>
      )}
      <Select
        aria-label={`Rule of ${name}`}
        disabled={locked}
        value={relation?.rule ?? usual}
        onChange={({ target }) => choose(target.value as Rule)}
      >
        <RuleOptions />
      </Select>
    </li>
  );
}
