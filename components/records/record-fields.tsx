"use client";

import { useEffect, useRef, useState, useTransition, type ReactNode, type SubmitEvent } from "react";
import { z } from "zod";
import { FieldEditor } from "@/components/fields/field-editor";
import type { Companions } from "@/components/fields/record-picker";
import { Value } from "@/components/fields/value";
import { attempt } from "@/components/ui/attempt";
import { Lock } from "@/components/ui/icons";
import { Link } from "@/components/ui/link";
import { Notice } from "@/components/ui/notice";
import { useLeaveWarning } from "@/components/ui/use-leave-warning";
import type { Refused, Result } from "@/lib/core/result";
import type { RecordLink } from "@/lib/engine/outcome";
import { inReadingOrder } from "@/lib/records/field-order";
import { valuesSchema } from "@/lib/records/field-schema";
import { recordPath } from "@/lib/records/paths";
import type { Cell, Field, Given } from "@/lib/records/types";

// The content security policy forbids the code that zod would otherwise compile.
z.config({ jitless: true });

export type Draft = Record<string, Given>;

interface Props<Saved> {
  resource: string;
  fields: Field[];
  purpose: "create" | "update";
  /** What each field starts with. Without a cell, a new record's starts at its default. */
  cells: (Cell | undefined)[];
  /** Gets only the fields that the user changed. */
  save: (changes: Draft) => Promise<Result<Saved>>;
  onSaved: (saved: Saved) => void;
  /** Shown in place of the plain notice, for a refusal that the form can help with. */
  explain?: (refusal: Refused, changes: Draft) => ReactNode;
  /** The buttons, and whatever else follows the fields. */
  children: (state: { pending: boolean; changed: boolean }) => ReactNode;
}

/** The fields of every record form. It checks them as the server will, and a refusal never loses what was typed. */
export function RecordFields<Saved>({ resource, fields, purpose, cells, ...props }: Props<Saved>): ReactNode {
  const [edits, setEdits] = useState(new Map<string, Given | undefined>());
  const [refusal, setRefusal] = useState<Refused>();
  const [pending, startTransition] = useTransition();
  const form = useRef<HTMLFormElement>(null);

  const startOf = (index: number): Given | undefined => {
    const cell = cells[index];
    if (!cell) return purpose === "create" ? { default: true } : undefined;
    return fields[index]?.masked ? undefined : cell.text;
  };
  const changes: Draft = Object.fromEntries(
    fields.flatMap(({ name }, index) => {
      const value = edits.get(name);
      return value === undefined || value === startOf(index) ? [] : [[name, value]];
    }),
  );
  const changed = Object.keys(changes).length > 0;

  useEffect(() => {
    if (refusal) form.current?.querySelector<HTMLElement>("[aria-invalid=true], [data-refusal]")?.focus();
  }, [refusal]);
  useLeaveWarning(changed);

  function submit(event: SubmitEvent): void {
    event.preventDefault();
    if (pending) return;
    const toCheck = fields.filter(({ name }, index) => Object.hasOwn(changes, name) || !cells[index]);
    const issues = valuesSchema(toCheck, purpose).safeParse(changes).error?.issues ?? [];
    if (issues[0]) {
      return setRefusal({
        ok: false,
        message: issues[0].message,
        fields: Object.fromEntries(issues.map(({ path, message }) => [path[0], message])),
      });
    }
    startTransition(async () => {
      const result = await attempt(props.save(changes));
      setRefusal(result.ok ? undefined : result);
      if (result.ok) startTransition(() => props.onSaved(result.value));
    });
  }

  const lockOf = (field: Field, index: number): string | null =>
    field.locked[purpose] ?? (cells[index]?.cut ? "It is too long to edit here." : null);
  const valueOf = (field: Field): Given | undefined =>
    edits.has(field.name) ? edits.get(field.name) : startOf(fields.indexOf(field));

  function companionsOf({ refersWith }: Field): Companions {
    const others = fields.filter(({ name }) => refersWith.includes(name));
    const textsOf = (some: Field[]): Record<string, string> =>
      Object.fromEntries(
        some.map((each) => [each.name, valueOf(each)]).filter(([, value]) => typeof value === "string"),
      );
    return {
      texts: textsOf(others),
      // To change one that refers to a record of its own, such as the tenant, would be more than the user asked for.
      settled: textsOf(others.filter((each) => each.locked[purpose] || each.refersTo)),
      untouched: !others.some(({ name }) => Object.hasOwn(changes, name)),
      set(values) {
        const given = others.filter((each) => !each.locked[purpose]).map(({ name }) => [name, values[name]] as const);
        setEdits((earlier) => new Map([...earlier, ...given]));
      },
    };
  }

  const errors = new Map(Object.entries(refusal?.fields ?? {}));
  const shownOnField = fields.some((field, index) => errors.has(field.name) && !lockOf(field, index));
  const obstacle = refusal?.details?.obstacle as RecordLink | undefined;
  const obstacleLink = obstacle && (
    <Link href={recordPath(obstacle.table, obstacle.key)} target="_blank" className="link">
      Open {obstacle.label}
    </Link>
  );

  return (
    <form ref={form} method="post" onSubmit={submit} className="flex flex-col gap-4">
      {inReadingOrder(fields).map(([index, field]) => {
        const cell = cells[index];
        const lock = lockOf(field, index);
        const error = errors.get(field.name);
        if (lock) return cell && <LockedField key={field.name} field={field} cell={cell} reason={lock} />;
        return (
          <FieldEditor
            key={field.name}
            {...{ resource, field }}
            stored={cell}
            value={valueOf(field)}
            companions={field.refersWith.length > 0 ? companionsOf(field) : undefined}
            onChange={(value) => setEdits((earlier) => new Map(earlier).set(field.name, value))}
            error={
              error && (
                <>
                  {error} {obstacleLink}
                </>
              )
            }
          />
        );
      })}
      {refusal && !shownOnField && (
        <div data-refusal tabIndex={-1} className="scroll-mb-20 outline-none">
          {props.explain?.(refusal, changes) ?? (
            <Notice tone="warning">
              {refusal.message} {obstacleLink}
            </Notice>
          )}
        </div>
      )}
      {props.children({ pending, changed })}
    </form>
  );
}

export function FormButtons({ children }: { children: ReactNode }): ReactNode {
  return <div className="sticky bottom-0 -mx-1 flex flex-wrap gap-2 border-t bg-canvas px-1 py-3">{children}</div>;
}

function LockedField({ field, cell, reason }: { field: Field; cell: Cell; reason: string }): ReactNode {
  return (
    <div className="flex flex-col gap-1">
      <p className="flex min-h-6 items-center gap-2">
        <span className="shrink-0 font-medium">{field.label}</span>
        <Lock className="size-3 shrink-0 text-muted" />
        <span className="text-xs text-muted">{reason}</span>
      </p>
      <p className="truncate rounded-md border bg-subtle px-2.5 py-1.25">
        <Value field={field} cell={cell.cut ? { ...cell, text: cell.text?.slice(0, 200) ?? null } : cell} />
      </p>
    </div>
  );
}
