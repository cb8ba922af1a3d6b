"use client";

import { useEffect, useState, type ReactNode } from "react";
import { lockableColumns, setAccess } from "@/app/(dashboard)/settings/access/actions";
import { useViewer } from "@/components/shell/viewer";
import { ActionForm } from "@/components/ui/action-form";
import { attempt } from "@/components/ui/attempt";
import { Dialog } from "@/components/ui/dialog";
import { Checkbox } from "@/components/ui/input";
import { Notice } from "@/components/ui/notice";
import { capitalised, counted } from "@/lib/catalog/words";
import { teamOf, type Permission, type Subject } from "@/lib/config/access";
import type { Result } from "@/lib/core/result";
import type { Ruled, RuledResource } from "@/lib/settings/access";
import { inWords, nameOfSubject, possibleFor } from "./wording";

/** A schema alone, a resource with its schema, or several resources. */
export interface Editing {
  subject: Subject;
  schema?: Ruled;
  resource?: RuledResource;
  resources?: RuledResource[];
}

const meanings: Record<Permission, string> = {
  read: "See its records, in lists, searches, pickers and timelines.",
  create: "Add, duplicate and import records.",
  edit: "Change records, run their actions and undo edits.",
  discard: "Send records to the bin, also by a cascade, and restore them.",
  export: "Download records as a file.",
};

export function RuleDialog({ editing, onClose }: { editing: Editing; onClose: () => void }): ReactNode {
  const { subject, schema, resource, resources = [] } = editing;
  const ruled = resource ?? schema;
  const possible = possibleFor(subject, resource);
  const within = (rule: Permission[] = possible): Permission[] => possible.filter((each) => rule.includes(each));
  const isLocked = ruled?.locked.includes(subject) ?? false;
  const disabled = useViewer().readOnly;
  // Null follows the schema.
  const [rule, setRule] = useState(
    !ruled || ruled.own.includes(subject) || isLocked ? within(ruled?.rules[subject]) : null,
  );
  const followed = within(resource ? schema?.rules[subject] : undefined);
  const allowed = rule ?? followed;
  const [readOnlyColumns, setReadOnlyColumns] = useState(() =>
    resource?.readOnlyColumns.flatMap(([name, whom]) => (whom === true || whom.includes(subject) ? name : [])),
  );

  function toggle(permission: Permission): void {
    // The others need "read", so they come with it and go with it.
    if (!allowed.includes(permission)) setRule(within([...allowed, "read", permission]));
    else setRule(permission === "read" ? [] : allowed.filter((each) => each !== permission));
  }

  function save(): Promise<Result<void>> {
    const given = { subject, permissions: rule };
    if (resource) return setAccess({ ...given, resource: resource.name, readOnlyColumns });
    return setAccess(
      schema ? { ...given, schema: schema.name } : { ...given, resources: resources.map(({ name }) => name) },
    );
  }

  const what = resource?.label ?? (schema ? `the schema ${schema.name}` : counted(resources.length, "resource"));
  const noRule = teamOf(subject) === undefined ? "No rule: all that the role allows" : "No rule: as their role";
  return (
    <Dialog title={`${nameOfSubject(subject)}: access to ${what}`} description={resource?.name} onClose={onClose}>
      <ActionForm
        action={save}
        submit="Save the rule"
        done="Saved. It applies at once."
        onDone={onClose}
        disabled={disabled || (isLocked && !resource)}
      >
        {isLocked && <Notice>The config file sets this rule, so it can be changed only there.</Notice>}
        <fieldset disabled={isLocked || disabled} className="flex flex-col gap-2.5">
          <legend className="sr-only">Permissions</legend>
          {!isLocked && (
            <Checkbox
              className="border-b pb-2.5"
              checked={rule === null}
              onChange={() => setRule(rule ? null : followed)}
            >
              {schema && !resource
                ? noRule
                : `Follow the schema${resource ? ` (${inWords(followed).toLowerCase()})` : ""}`}
            </Checkbox>
          )}
          {possible.map((each) => (
            <Checkbox key={each} checked={allowed.includes(each)} onChange={() => toggle(each)}>
              <span className="font-medium">{capitalised(each)}</span>
              <span className="block text-xs text-muted">{meanings[each]}</span>
            </Checkbox>
          ))}
        </fieldset>
        {resource && readOnlyColumns && (allowed.includes("edit") || allowed.includes("create")) && (
          <ReadOnlyColumns resource={resource.name} chosen={readOnlyColumns} onChange={setReadOnlyColumns} />
        )}
      </ActionForm>
    </Dialog>
  );
}

interface ColumnsProps {
  resource: string;
  chosen: string[];
  onChange: (chosen: string[]) => void;
}

/** Loaded when asked for, since the columns of every table would outweigh the grid. */
function ReadOnlyColumns({ resource, chosen, onChange }: ColumnsProps): ReactNode {
  const [columns, setColumns] = useState<Awaited<ReturnType<typeof lockableColumns>>>();
  useEffect(() => void attempt(lockableColumns(resource)).then(setColumns), [resource]);
  if (columns && !columns.ok) return <Notice tone="warning">{columns.message}</Notice>;
  return (
    <fieldset aria-busy={!columns} className="min-w-0">
      <legend className="mb-1.5 font-medium">Read-only columns</legend>
      <div className="grid max-h-48 gap-x-4 gap-y-1.5 overflow-y-auto wrap-anywhere sm:grid-cols-2">
        {columns?.value.map(({ name, locked }) => (
          <Checkbox
            key={name}
            disabled={locked}
            checked={chosen.includes(name)}
            onChange={({ target }) =>
              onChange(target.checked ? [...chosen, name] : chosen.filter((each) => each !== name))
            }
          >
            {name}
          </Checkbox>
        )) ?? <p className="text-muted">Loading…</p>}
      </div>
    </fieldset>
  );
}
