"use client";

import { rowSelectionFeature, tableFeatures, useTable, type ColumnDef, type RowData } from "@tanstack/react-table";
import { clsx } from "clsx";
import { useMemo, useState, type MouseEvent, type ReactNode } from "react";
import { Checkbox } from "@/components/ui/input";
import { useShortcuts } from "@/components/ui/use-shortcuts";
import { Heading, type Sort } from "./heading";
import type { Selection } from "./use-selection";

const features = tableFeatures({ rowSelectionFeature });
// The fade on its left says that a value goes on beneath it.
const pinnedRight =
  "sticky right-0 w-px bg-inherit pr-2 pl-1 md:pr-4 before:absolute before:inset-y-0 before:right-full before:w-3 before:bg-inherit before:mask-l-from-0%";

export interface TableColumn<Row> {
  id: string;
  label: string;
  cell: (row: Row) => ReactNode;
  hint?: string;
  sortable?: boolean;
  numeric?: boolean;
  /** It takes the width that the others leave, however long its text. */
  elastic?: boolean;
  /** It takes no more width than its text needs. */
  narrow?: boolean;
  /** It is left out on a phone. */
  wideOnly?: boolean;
}

interface Props<Row> {
  label: string;
  rows: Row[];
  columns: TableColumn<Row>[];
  rowId: (row: Row) => string;
  rowLabel: (row: Row) => string;
  sort?: Sort;
  onSort?: (sort: Sort | undefined) => void;
  selection?: Selection;
  /** On a click in the row, or Enter. */
  onOpen?: (row: Row) => void;
  /** Buttons that stay in view at the row's end. */
  controls?: (row: Row) => ReactNode;
  /** More keys for the row that has the focus. */
  keys?: Record<string, (row: Row) => void>;
  pending?: boolean;
  empty: ReactNode;
}

/** One page of rows. The server sorts, filters and pages; this draws, selects and answers the keyboard. */
export function DataTable<Row extends RowData>(props: Props<Row>): ReactNode {
  const { rows, columns, selection, controls, onOpen } = props;
  const [body, setBody] = useState<HTMLTableSectionElement | null>(null);
  const definitions = useMemo(() => columns.map(({ id }): ColumnDef<typeof features, Row> => ({ id })), [columns]);
  const table = useTable({
    features,
    data: rows,
    columns: definitions,
    getRowId: props.rowId,
    state: { rowSelection: selection?.state ?? {} },
    onRowSelectionChange: selection?.change,
  });

  const focusedIndex = (): number => [...(body?.rows ?? [])].findIndex((row) => row.matches(":focus-within"));
  const move = (step: number) => (): void => body?.rows[Math.max(0, focusedIndex() + step)]?.focus();
  const onFocused = (run: (row: Row) => void) => (): void => {
    const row = rows[focusedIndex()];
    if (row) run(row);
  };
  useShortcuts({
    j: move(1),
    k: move(-1),
    x: selection && onFocused((row) => table.getRow(props.rowId(row)).toggleSelected()),
    ...Object.fromEntries(Object.entries(props.keys ?? {}).map(([key, run]) => [key, onFocused(run)])),
  });

  function click(event: MouseEvent, row: Row): void {
    const target = event.target instanceof Element ? event.target : undefined;
    // React bubbles a click in a row's menu or dialog up to the row, although it lies elsewhere in the document.
    if (!target || !event.currentTarget.contains(target) || target.closest("a, button, label")) return;
    if (getSelection()?.isCollapsed !== false) onOpen?.(row);
  }

  if (rows.length === 0) return <div className="flex min-h-0 flex-1 overflow-y-auto">{props.empty}</div>;
  return (
    <div
      tabIndex={0}
      aria-busy={props.pending}
      className="relative isolate min-h-0 flex-1 scroll-pt-9 overflow-auto -outline-offset-2"
    >
      <table aria-label={props.label} className="w-full border-separate border-spacing-0 whitespace-nowrap">
        <thead className="sticky top-0 z-10">
          <tr className="bg-subtle *:h-9 *:border-b">
            {selection && (
              <th scope="col" className="sticky left-0 w-px bg-inherit p-0">
                <Checkbox
                  aria-label="Select all on this page"
                  className="py-2 pr-1 pl-4 md:pl-6"
                  checked={table.getIsAllRowsSelected()}
                  onChange={table.getToggleAllRowsSelectedHandler()}
                  ref={(box) => {
                    if (box) box.indeterminate = table.getIsSomeRowsSelected() && !table.getIsAllRowsSelected();
                  }}
                />
              </th>
            )}
            {columns.map((column) => (
              <Heading key={column.id} column={column} sort={props.sort} onSort={props.onSort} />
            ))}
            {controls && (
              <th scope="col" className={pinnedRight}>
                <span className="sr-only">Actions</span>
              </th>
            )}
          </tr>
        </thead>
        <tbody ref={setBody} className={clsx(props.pending && "opacity-60 transition-opacity delay-200")}>
          {table.getRowModel().rows.map((row) => (
            <tr
              key={row.id}
              tabIndex={-1}
              onClick={(event) => click(event, row.original)}
              onKeyDown={(event) => {
                if (event.target !== event.currentTarget) return;
                const run = { Enter: () => onOpen?.(row.original), ArrowDown: move(1), ArrowUp: move(-1) }[event.key];
                if (run) event.preventDefault();
                run?.();
              }}
              className={clsx(
                "outline-none *:h-9 *:border-b focus-visible:bg-hover focus-visible:*:first:shadow-[inset_2px_0_var(--accent)]",
                row.getIsSelected() ? "bg-accent-soft" : "bg-canvas hover:bg-subtle",
                onOpen && "cursor-pointer",
              )}
            >
              {selection && (
                <td className="sticky left-0 bg-inherit p-0">
                  <Checkbox
                    aria-label={`Select ${props.rowLabel(row.original)}`}
                    className="py-2 pr-1 pl-4 select-none md:pl-6"
                    checked={row.getIsSelected()}
                    onChange={row.getToggleSelectedHandler()}
                  />
                </td>
              )}
              {columns.map((column) => (
                <td
                  key={column.id}
                  className={clsx(
                    "px-3 first:pl-4 md:first:pl-6",
                    column.numeric && "text-right",
                    column.narrow && "w-px",
                    column.wideOnly && "max-md:hidden",
                    column.elastic && "w-full max-w-0 min-w-28",
                  )}
                >
                  <div
                    className={clsx("-m-1 truncate p-1", !column.elastic && "max-w-80", column.numeric && "ml-auto")}
                  >
                    {column.cell(row.original)}
                  </div>
                </td>
              ))}
              {controls && (
                <td className={pinnedRight}>
                  <div className="flex items-center justify-end gap-0.5">{controls(row.original)}</div>
                </td>
              )}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
