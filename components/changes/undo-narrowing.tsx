"use client";

import type { ReactNode } from "react";
import { useResources } from "@/components/shell/resources";
import { Checkbox } from "@/components/ui/input";
import type { UndoOutcome, UndoRequest } from "@/lib/undo/types";

/** By table, the columns to which an undo can be narrowed. */
export type Offered = UndoOutcome["columns"];

/** What the user has unticked. A column is `table.column`. */
export type Unticked = Record<"tables" | "columns", string[]>;

export function offeredBy({ tables, columns }: UndoOutcome): Offered {
  return { ...Object.fromEntries(Object.keys(tables).map((table) => [table, []])), ...columns };
}

export function narrowed(offered: Offered, unticked: Unticked): Pick<UndoRequest, "tables" | "columns"> {
  const tables = Object.keys(offered).filter((table) => !unticked.tables.includes(table));
  const every = tables.flatMap((table) => offered[table]?.map((column) => `${table}.${column}`) ?? []);
  const columns = every.filter((column) => !unticked.columns.includes(column));
  return {
    tables: unticked.tables.length > 0 ? tables : undefined,
    columns: columns.length < every.length ? columns : undefined,
  };
}

interface Props {
  offered: Offered;
  unticked: Unticked;
  onChange: (unticked: Unticked) => void;
}

export function UndoNarrowing({ offered, unticked, onChange }: Props): ReactNode {
  const resources = useResources();
  const tables = Object.entries(offered);
  if (tables.length < 2 && Object.values(offered).flat().length < 2) return null;

  function tick(kind: keyof Unticked, name: string, label: string): ReactNode {
    const checked = !unticked[kind].includes(name);
    const toggled = {
      ...unticked,
      [kind]: checked ? [...unticked[kind], name] : unticked[kind].filter((each) => each !== name),
    };
    // The last tick stays, since an undo of nothing has no plan.
    const leavesNothing = Object.values(narrowed(offered, toggled)).some((names) => names?.length === 0);
    return (
      <Checkbox key={name} checked={checked} disabled={leavesNothing} onChange={() => onChange(toggled)}>
        {label}
      </Checkbox>
    );
  }

  return (
    <details className="rounded-lg border">
      <summary className="cursor-pointer px-3 py-2 font-medium">Undo only some tables or columns</summary>
      <div className="flex flex-col gap-2 px-3 pb-3 wrap-anywhere">
        {tables.map(([table, columns]) => {
          const label = resources.find(({ name }) => name === table)?.label ?? table;
          return (
            <div key={table} role="group" aria-label={label} className="flex flex-col gap-1">
              {tick("tables", table, label)}
              {!unticked.tables.includes(table) && (
                <div className="flex flex-wrap gap-x-4 gap-y-1 pl-5.5 empty:hidden">
                  {columns.map((column) => tick("columns", `${table}.${column}`, column))}
                </div>
              )}
            </div>
          );
        })}
        {narrowed(offered, unticked).columns && (
          <p className="text-xs text-muted">With only some columns, inserted and deleted rows stay as they are.</p>
        )}
      </div>
    </details>
  );
}
